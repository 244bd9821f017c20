import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, parse } from 'node:path';
import * as z from 'zod';
import { InputError } from '../../common/errors.js';
import { packagePath } from '../../common/package.js';
import { parseDocument } from '../../common/text/document.js';
import { readText } from '../../common/text/read.js';
import { didYouMean } from '../../common/text/suggest.js';
import { checkBaud } from './baud.js';
import { DEFAULT_BOARD, DEVICES, boardNames, type Board } from './board.js';

const PINS = ['clk', 'rx', 'tx'];
const USB_ID = "must be vendor and product in hex and in quotes, such as '0403:6010'.";

const boardSchema = z.strictObject({
  formatVersion: z.literal(1, 'must be the number 1 for this version of mtrom.'),
  title: z.string().optional(),
  device: z.enum(DEVICES),
  package: z.string().regex(/^\w[\w:]*$/, 'must be a package as nextpnr names it, such as sg48.'),
  clockHz: z.int().min(1e6, 'must be in Hz, and at least 1000000.').max(275e6),
  baud: z.int().positive().default(115_200),
  pcf: z.string(),
  usb: z
    .strictObject({
      id: z
        .string(USB_ID)
        .regex(/^[\da-f]{4}:[\da-f]{4}$/i, USB_ID)
        .toLowerCase(),
      interface: z.int().min(0).optional(),
      product: z.string().min(1).optional(),
    })
    .optional(),
  programmer: z.string().optional(),
  sram: z.boolean().optional(),
  advice: z.string().optional(),
});

/** One of the boards in constraints/, or a user's own from a file of the same form. */
export async function loadBoard(nameOrFile: string = DEFAULT_BOARD): Promise<Board> {
  const file = boardFile(nameOrFile);
  const document = parseDocument(await readText(file), file, 'a board file', boardSchema);
  const { title, device, clockHz, baud, pcf, usb, programmer, sram, advice } = document.value;
  const { name } = parse(file);
  checkBaud({ name, clockHz }, baud, document.at(['baud']));
  const pins = await readPins(isAbsolute(pcf) ? pcf : join(dirname(file), pcf));
  const chip = { device, package: document.value.package, clockHz };
  return { name, title: title ?? name, ...chip, baud, pcf: pins, usb, programmer, sram, advice };
}

function boardFile(nameOrFile: string): string {
  const names = boardNames();
  if (names.includes(nameOrFile)) return packagePath('constraints', `${nameOrFile}.yaml`);
  if (/\.pcf$/i.test(nameOrFile)) {
    throw new InputError('--board takes the YAML description of a board, which names its PCF.', { file: nameOrFile });
  }
  if (/[./\\]/.test(nameOrFile) || existsSync(nameOrFile)) return nameOrFile;
  const choices = `Give one of ${names.join(', ')}, or a board file.`;
  throw new InputError(`There is no board "${nameOrFile}".${didYouMean(nameOrFile, names)} ${choices}`);
}

async function readPins(file: string): Promise<string> {
  const text = await readText(file);
  const missing = PINS.filter((pin) => !new RegExp(`^\\s*set_io\\s(?:[^#\\n]*\\s)?${pin}[ \\t]+\\w`, 'm').test(text));
  if (missing.length === 0) return text;
  throw new InputError(`no pin is given for ${missing.join(', ')}. Add a line "set_io ${missing[0]} PIN".`, { file });
}
