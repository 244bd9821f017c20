import { describe, expect, test } from 'vitest';
import { bridgeWarning, checkBaud } from '../../harness/fpga/boards/baud.js';
import { boardNames } from '../../harness/fpga/boards/board.js';
import { loadBoard } from '../../harness/fpga/boards/load.js';
import { formatPcf } from '../../harness/fpga/boards/pins.js';
import { InputError } from '../../harness/common/errors.js';
import { packagePath } from '../../harness/common/package.js';
import { scratch } from '../support/files.js';

describe('the boards that ship', () => {
  const FTDI = { id: '0403:6010', interface: 1 };
  const boards = [
    ['alchitry-cu', 'hx8k', 'cb132', 100e6, 'clk=P7 rx=P14 tx=M9', FTDI, 'iceprog'],
    ['alhambra-ii', 'hx4k', 'tq144', 12e6, 'clk=49 rx=62 tx=61', FTDI, 'iceprog'],
    ['go-board', 'hx1k', 'vq100', 25e6, 'clk=15 rx=73 tx=74', FTDI, 'iceprog'],
    ['hx8k-breakout', 'hx8k', 'ct256', 12e6, 'clk=J3 rx=B10 tx=B12', FTDI, 'iceprog'],
    ['icebreaker', 'up5k', 'sg48', 12e6, 'clk=35 rx=6 tx=9', FTDI, 'iceprog'],
    ['icestick', 'hx1k', 'tq144', 12e6, 'clk=21 rx=9 tx=8', FTDI, 'iceprog'],
    ['icesugar', 'up5k', 'sg48', 12e6, 'clk=35 rx=4 tx=6', { id: '1d50:602b' }, 'icesprog'],
    ['upduino', 'up5k', 'sg48', 12e6, 'rx=15 tx=14 held0=16', { id: '0403:6014' }, 'iceprog'],
  ];

  test('are these eight, and the default is the iCEBreaker', async () => {
    expect(boardNames()).toEqual(boards.map(([name]) => name));
    expect((await loadBoard()).name).toBe('icebreaker');
  });

  test.for(boards)('%s has its chip, clock and pins', async ([name, device, pack, clockHz, pins, usb, programmer]) => {
    const board = await loadBoard(name);
    expect(board).toMatchObject({ device, package: pack, clockHz, usb, programmer });
    expect(board.pins.map(({ port, pin }) => `${port}=${pin}`).join(' ')).toBe(pins);
  });
});

describe("a user's board file", () => {
  const YAML = 'formatVersion: 1\ndevice: hx1k\npackage: tq144\nclockHz: 12000000\npcf: pins.pcf\n';
  const PCF = 'set_io clk 21\nset_io rx 9\nset_io tx 8\n';

  test('of format 1 is read, with its PCF from beside it', async () => {
    expect(await loadBoard(packagePath('test/fixtures/board-v1/lab.yaml'))).toEqual({
      name: 'lab',
      title: 'Lab board',
      device: 'lp8k',
      package: 'cm81',
      clockHz: 16e6,
      baud: 1e6,
      pins: [
        { port: 'clk', pin: 'B2', options: [] },
        { port: 'rx', pin: 'A2', options: ['-pullup', 'yes'] },
        { port: 'tx', pin: 'A1', options: [] },
      ],
      usb: { id: '10c4:ea60', interface: 0 },
      programmer: 'tinyprog -p {bitstream}',
      advice: 'Press reset first.',
    });
  });

  test('may come from Windows', async () => {
    const saved = (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`;
    const path = scratch({ 'my board.yaml': saved(YAML), 'pins.pcf': Buffer.from(saved(PCF), 'utf16le') });
    const { name, baud, pins } = await loadBoard(path('my board.yaml'));
    expect([name, baud, formatPcf(pins)]).toEqual(['my board', 115200, PCF]);
  });

  test("names its signals in a vendor's PCF, and holds others", async () => {
    const pcf = `# A vendor's file
      set_io -nowarn CLK 21
      set_io --warn-no-port led[0] 99
      set_io -nowarn -pullup yes UART_RX 9 # from the bridge
      set_io UART_TX 8
      set_io SS_B 71
      set_frequency CLK 12`;
    const yaml = `${YAML}signals: { rx: UART_RX, tx: UART_TX }\nhold: { SS_B: high, 'led[0]': low }\n`;
    const { pins } = await loadBoard(scratch({ 'b.yaml': yaml, 'pins.pcf': pcf })('b.yaml'));
    expect(formatPcf(pins)).toBe(
      'set_io clk 21\nset_io -pullup yes rx 9\nset_io tx 8\nset_io held0 71\nset_io held1 99\n',
    );
    expect(pins.map(({ held }) => held)).toEqual([undefined, undefined, undefined, 1, 0]);
  });

  test.for([
    [YAML.replace('formatVersion: 1', 'formatVersion: 2'), PCF, /b\.yaml:1: "formatVersion" must be the number 1/],
    [YAML.replace('hx1k', 'ecp5'), PCF, /b\.yaml:2: .*hx8k/],
    [YAML.replace('tq144', '--run x'), PCF, /b\.yaml:3: .*sg48/],
    [YAML.replace('12000000', '12'), PCF, /b\.yaml:4: .*in Hz/],
    [`${YAML}buad: 9600\n`, PCF, /b\.yaml:6: .*Did you mean "baud"/],
    [`${YAML}baud: 2500000\n`, PCF, /b\.yaml:6: .*Nearest: 2000000 or 3000000/],
    [`${YAML}usb: { id: 4036010 }\n`, PCF, /b\.yaml:6: .*0403:6010/],
    [YAML, PCF.replace('set_io tx', '# set_io tx'), /pins\.pcf: no pin is given for tx/],
    [YAML, PCF.replace('rx', 'uart_rx'), /pins\.pcf: no pin is given for rx/],
    [`${YAML}signals: { rx: rxd }\n`, PCF, /b\.yaml:6: .*no signal "rxd"\. Did you mean "rx"/],
    [`${YAML}hold: { tx: high }\n`, PCF, /pins\.pcf:3: tx and tx are both on pin 8/],
    [YAML, `${PCF}set_io tx 7\n`, /pins\.pcf:4: tx is on pin 7, and on 8 too/],
    [`${YAML}oscillator: internal\n`, PCF, /b\.yaml:6: .*oscillator/],
    [YAML.replace('pins', 'other'), PCF, /other\.pcf/],
  ])('is refused with its place and cause: $2', async ([yaml, pcf, message]) => {
    const loading = loadBoard(scratch({ 'b.yaml': yaml, 'pins.pcf': pcf })('b.yaml'));
    await expect(loading).rejects.toThrow(InputError);
    await expect(loading).rejects.toThrow(message);
  });

  test('is not confused with a misspelt name or a PCF', async () => {
    await expect(loadBoard('icestik')).rejects.toThrow('There is no board "icestik". Did you mean "icestick"?');
    await expect(loadBoard('pins.pcf')).rejects.toThrow('takes the YAML description');
  });
});

describe('baud rates', () => {
  const at = (MHz) => ({ name: 'b', clockHz: MHz * 1e6, usb: { id: '0403:6010' } });

  test.for([
    [12, 9600],
    [12, 115200],
    [12, 921600],
    [12, 3e6],
    [25, 115200],
    [25, 1e6],
  ])('%i MHz makes %i', ([MHz, baud]) => expect(() => checkBaud(at(MHz), baud)).not.toThrow());

  test.for([
    [25, 3e6, [2000000]],
    [48, 7e6, [6000000, 8000000]],
    [12, 2.5e6, [2400000, 3000000]],
    [12, 12e6, [3000000]],
    [12, 50, [1200]],
  ])('%i MHz refuses %i and offers rates that it takes', ([MHz, baud, nearest]) => {
    expect(() => checkBaud(at(MHz), baud)).toThrow(`cannot make ${baud} baud. Nearest: ${nearest.join(' or ')}.`);
    for (const rate of nearest) expect(() => checkBaud(at(MHz), rate)).not.toThrow();
  });

  test('one that only the bridge cannot make is warned of', () => {
    expect(bridgeWarning(at(84), 7e6)).toMatch(/USB bridge of b cannot make 7000000 baud/);
    expect(bridgeWarning(at(84), 6e6)).toBeUndefined();
  });
});
