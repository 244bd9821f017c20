import Papa from 'papaparse';

type CsvValue = string | number | null | undefined;

/** CSV in which no text can be taken for a formula. */
export function spreadsheetCsv(header: readonly string[], rows: readonly (readonly CsvValue[])[]): string {
  return `${Papa.unparse([header, ...rows], { newline: '\n', escapeFormulae: /^\s*[=+\-@]|^[\t\r]/ })}\n`;
}
