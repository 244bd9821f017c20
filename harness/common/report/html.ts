/** Markup that is safe to put in a page. Text becomes it only through `html`, which escapes. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Content = Html | string | number | false | null | undefined | readonly Content[];

/** A template in which every value is text, unless it is `Html` already. Put quotes round attribute values. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  // The templates' indentation is for the source alone.
  return new Html(parts.map((part, index) => part.replace(/\n\s*/g, '\n') + render(values[index])).join(''));
}

function render(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (content === undefined || content === null || content === false) return '';
  if (typeof content === 'object') return content.map(render).join('');
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
