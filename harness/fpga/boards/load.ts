import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, parse } from 'node:path';
import * as z from 'zod';
import { InputError } from '../../common/errors.js';
import { packagePath } from '../../common/package.js';
import { parseDocument } from '../../common/text/document.js';
import { readText } from '../../common/text/read.js';
import { didYouMean } from '../../common/text/suggest.js';
import type { Located } from '../../common/text/yaml.js';
import { checkBaud } from './baud.js';
import { DEFAULT_BOARD, DEVICES, OSCILLATOR_HZ, boardNames, type Board } from './board.js';
import { pickPins, type Wanted } from './pins.js';

const USB_ID = "must be vendor and product in hex and in quotes, such as '0403:6010'.";

const boardSchema = z.strictObject({
  formatVersion: z.literal(1, 'must be the number 1 for this version of mtrom.'),
  title: z.string().optional(),
  device: z.enum(DEVICES),
  package: z.string().regex(/^\w[\w:]*$/, 'must be a package as nextpnr names it, such as sg48.'),
  clockHz: z.int().min(1e6, 'must be in Hz, and at least 1000000.').max(275e6),
  baud: z.int().positive().default(115_200),
  oscillator: z.literal('internal').optional(),
  pcf: z.string(),
  signals: z.strictObject({ clk: z.string(), rx: z.string(), tx: z.string() }).partial().optional(),
  hold: z.record(z.string(), z.literal([0, 1, 'low', 'high'], 'must be high or low.')).optional(),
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

type BoardFile = Located<z.infer<typeof boardSchema>>;

/** One of the boards in constraints/, or a user's own from a file of the same form. */
export async function loadBoard(nameOrFile: string = DEFAULT_BOARD): Promise<Board> {
  const file = boardFile(nameOrFile);
  const document = parseDocument(await readText(file), file, 'a board file', boardSchema);
  const { title, device, clockHz, oscillator, baud, pcf, usb, programmer, sram, advice } = document.value;
  const { name } = parse(file);
  if (oscillator) checkOscillator(document);
  checkBaud({ name, clockHz, oscillator, usb }, baud, document.at(['baud']));
  const pcfFile = isAbsolute(pcf) ? pcf : join(dirname(file), pcf);
  const pins = pickPins(await readText(pcfFile), pcfFile, wantedPins(document));
  const chip = { device, package: document.value.package, clockHz, oscillator };
  return { name, title: title ?? name, ...chip, baud, pins, usb, programmer, sram, advice };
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

function checkOscillator({ value: { device, clockHz, signals }, at }: BoardFile): void {
  if (!device.startsWith('u')) {
    throw new InputError(`the ${device.toUpperCase()} has no internal oscillator.`, at(['oscillator']));
  }
  if (!OSCILLATOR_HZ.includes(clockHz)) {
    throw new InputError(`the internal oscillator makes only ${OSCILLATOR_HZ.join(', ')} Hz.`, at(['clockHz']));
  }
  if (signals?.clk !== undefined) {
    throw new InputError('a board on its internal oscillator has no clock pin.', at(['signals', 'clk']));
  }
}

function wantedPins({ value: { oscillator, signals = {}, hold = {} }, at }: BoardFile): Wanted[] {
  const ports = oscillator ? (['rx', 'tx'] as const) : (['clk', 'rx', 'tx'] as const);
  return [
    ...ports.map((port) => ({
      port,
      signal: signals[port] ?? port,
      at: signals[port] === undefined ? undefined : at(['signals', port]),
    })),
    ...Object.entries(hold).map(([signal, level], index): Wanted => {
      return { port: `held${index}`, signal, held: level === 1 || level === 'high' ? 1 : 0, at: at(['hold', signal]) };
    }),
  ];
}
