import { symlinkSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { InputError } from '../../../harness/common/errors.js';
import { listUsbPorts } from '../../../harness/board/serial/list.js';
import { locate } from '../../../harness/board/serial/locate.js';
import { programmerCommand } from '../../../harness/board/serial/programmer.js';
import { fromPortInfo, readSysfs } from '../../../harness/board/serial/usb.js';
import { scratch } from '../../support/files.js';
import { fakePrograms, setEnv } from '../../support/programs.js';

vi.mock('../../../harness/board/serial/list.js', () => ({ listUsbPorts: vi.fn() }));
const plugIn = (ports) => vi.mocked(listUsbPorts).mockResolvedValue(ports);
const [icebreaker, icesugar] = await Promise.all(['icebreaker', 'icesugar'].map(loadBoard));

describe('Linux', () => {
  test('has its ports read from sysfs, with no udevadm', async () => {
    const usb = (place, attributes) =>
      Object.entries(attributes).map(([name, text]) => [`usb1/${place}/${name}`, `${text}\n`]);
    const path = scratch(
      Object.fromEntries([
        ...usb('1-2', { idVendor: '0403', idProduct: '6010', busnum: 1, devnum: 14, serial: 'ib1' }),
        ...usb('1-2/1-2:1.1', { bInterfaceNumber: '01', 'ttyUSB3/latency_timer': 16 }),
        ...usb('1-3', { idVendor: '1d50', idProduct: '602b', busnum: 1, devnum: 5, '1-3:1.2/bInterfaceNumber': '02' }),
        ...['ttyUSB3', 'ttyACM0', 'ttyS0', 'tty1'].map((name) => [`class/tty/${name}/dev`, '']),
        ['platform/serial8250/modalias', ''],
      ]),
    );
    symlinkSync(path('usb1/1-2/1-2:1.1/ttyUSB3'), path('class/tty/ttyUSB3/device'));
    symlinkSync(path('usb1/1-3/1-3:1.2'), path('class/tty/ttyACM0/device'));
    symlinkSync(path('platform/serial8250'), path('class/tty/ttyS0/device'));
    const ports = await readSysfs(path());
    expect(ports).toEqual([
      { path: '/dev/ttyACM0', id: '1d50:602b', interface: 2, location: '1-3', address: { bus: 1, device: 5 } },
      {
        ...{ path: '/dev/ttyUSB3', id: '0403:6010', interface: 1, location: '1-2', address: { bus: 1, device: 14 } },
        ...{ serialNumber: 'ib1', latencyMs: 16 },
      },
    ]);
    plugIn(ports);
    expect((await locate('auto', icebreaker)).name).toBe('/dev/ttyUSB3');
    expect((await locate('auto', icesugar)).name).toBe('/dev/ttyACM0');
  });

  test('lists no port, and does not fail, where udevadm is missing too', async () => {
    setEnv('PATH', scratch()());
    const { listUsbPorts } = await vi.importActual('../../../harness/board/serial/list.js');
    expect(await listUsbPorts()).toHaveLength((await readSysfs()).length);
  });
});

describe("serialport's list", () => {
  const ftdi = (path, pnpId?) => fromPortInfo({ path, pnpId, vendorId: '0403', productId: '6010' });
  const windows = (path, place) => ftdi(path, `FTDIBUS\\VID_0403+PID_6010+${place}\\0000`);

  test.for([
    ['Windows, with a serial number', windows('COM9', 'FT1234BA'), windows('COM4', 'FT1234BB')],
    ['Windows, without one', windows('COM8', '6&22DD3F6C&0&2&1'), windows('COM7', '6&22DD3F6C&0&2&2')],
    ["macOS, Apple's driver", ftdi('/dev/tty.usbserial-14210'), ftdi('/dev/tty.usbserial-14211')],
    ["macOS, FTDI's driver", ftdi('/dev/tty.usbserial-ib0BA'), ftdi('/dev/tty.usbserial-ib0BB')],
  ])('gives interface B on %s, and one lock for both', async ([, programming, uart]) => {
    plugIn([programming, uart]);
    const location = await locate('auto', icebreaker);
    expect(location.name).toBe(uart.path);
    const otherName = programming.path.replace('COM', 'com').replace('tty.', 'cu.');
    expect((await locate(otherName, icebreaker)).lockKeys).toEqual(location.lockKeys);
  });

  test('gives the interface from udev and from a composite device, and may lack every field but the path', () => {
    expect(ftdi('/dev/ttyUSB1', 'usb-FTDI_Dual_RS232-HS-if01-port0')).toMatchObject({ interface: 1 });
    const composite = { path: 'COM3', vendorId: '1D50', productId: '602B', pnpId: 'USB\\VID_1D50&PID_602B&MI_01\\7&1' };
    expect(fromPortInfo(composite)).toMatchObject({ id: '1d50:602b', interface: 1 });
    expect(fromPortInfo({ path: '/dev/ttyS0' })).toBeUndefined();
  });

  test.for([
    ['5&2b3c4d&0&1', '5&2b3c4d&0&1&2', undefined],
    ['FT1234BB', 'FT1234BB', 'FT1234B'],
    ['FT1234B', 'FT1234BB', 'FT1234B'],
  ])('on Windows has %s for %s, of which a programmer knows %s', ([serialNumber, place, known]) => {
    const pnpId = `FTDIBUS\\VID_0403+PID_6010+${place}\\0000`;
    const port = fromPortInfo({ path: 'COM4', pnpId, serialNumber, vendorId: '0403', productId: '6010' });
    expect(port.serialNumber).toBe(known);
  });

  test('with several that fit, or only others, is shown to the user', async () => {
    plugIn([windows('COM4', 'FT1B'), windows('COM6', 'FT2B')]);
    await expect(locate('auto', icebreaker)).rejects.toThrow(/Several ports.*\n {2}COM4 \(.*\n {2}COM6 \(/);
    await expect(locate('auto', icesugar)).rejects.toThrow(/No iCESugar.*check --board:\n {2}COM4 \(USB 0403:6010/);
  });
});

describe("the programmer's command", () => {
  const one = { path: 'one', id: '0403:6010', interface: 1, location: '1' };
  const two = { ...one, path: 'two', location: '2' };
  const onLinux = { ...one, address: { bus: 3, device: 10 } };

  function commandFor(
    given,
    candidates,
    board = icebreaker,
    installed = ['iceprog', 'openFPGALoader', 'icesprog', 'mine'],
  ) {
    setEnv('PATH', fakePrograms(Object.fromEntries(installed.map((name) => [name, ''])))());
    return programmerCommand(board, { name: 'one', usb: candidates[0], lockKeys: [], candidates }, given).join('|');
  }

  test.for([
    [undefined, [], 'iceprog|{bitstream}'],
    [undefined, [onLinux, two], 'iceprog|-d|d:003/010|{bitstream}'],
    [undefined, [{ ...one, serialNumber: 'ib1' }, two], 'iceprog|-d|s:0x0403:0x6010:ib1|{bitstream}'],
    ['iceprog -S {bitstream}', [onLinux, two], 'iceprog|-d|d:003/010|-S|{bitstream}'],
    ['iceprog -d i:1:2:1', [one, two], 'iceprog|-d|i:1:2:1|{bitstream}'],
    ['openFPGALoader', [onLinux, two], 'openFPGALoader|--busdev-num|3:10|-b|ice40_generic|--verify|{bitstream}'],
    ['openFPGALoader -v', [one], 'openFPGALoader|-b|ice40_generic|--verify|-v|{bitstream}'],
    ['openFPGALoader --board=mine', [one], 'openFPGALoader|--board=mine|{bitstream}'],
    ['icesprog', [one], 'icesprog|{bitstream}'],
    [`mine "two words" --file='{bitstream}' $HOME`, [one, two], 'mine|two words|--file={bitstream}|$HOME'],
  ])('for %s is $2', ([given, candidates, command]) => expect(commandFor(given, candidates)).toBe(command));

  test('falls back to openFPGALoader, and says so where nothing is installed', () => {
    expect(commandFor(undefined, [one], icebreaker, ['openFPGALoader'])).toMatch(/^openFPGALoader\|-b/);
    expect(() => commandFor(undefined, [one], icesugar, [])).toThrow('The programmer icesprog was not found');
  });

  test.for(['iceprog', 'openFPGALoader', 'icesprog'])('is refused where %s cannot tell two boards apart', (given) => {
    const twins = [one, two].map((port) => ({ ...port, serialNumber: 'same' }));
    expect(() => commandFor(given, twins)).toThrow(/could load the wrong one.*\n {2}one .*\n {2}two /);
  });

  test.for(['', 'mine "open', 'mine {bitstream} && reset', 'mine >log'])('"%s" is a wrong call', (given) => {
    expect(() => commandFor(given, [one])).toThrow(InputError);
  });
});
