export interface XmlElement {
  readonly tag: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: readonly XmlElement[];
}

interface DomElement {
  readonly tagName: string;
  readonly attributes: Iterable<{ name: string; value: string }>;
  readonly children: Iterable<DomElement>;
}

/** Gives the elements of another tool's XML that a CSS selector picks. */
export async function selectXml(text: string, selector: string): Promise<XmlElement[]> {
  const { DOMParser } = await import('linkedom');
  const convert = ({ tagName, attributes, children }: DomElement): XmlElement => ({
    tag: tagName,
    attributes: Object.fromEntries([...attributes].map(({ name, value }) => [name, value])),
    children: [...children].map(convert),
  });
  const found: unknown = new DOMParser().parseFromString(text, 'text/xml').querySelectorAll(selector);
  return [...(found as Iterable<DomElement>)].map(convert);
}
