import { SerialPort } from 'serialport';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openSerial } from '../../../harness/board/serial/open.js';
import { CdoneError, runProgrammer } from '../../../harness/board/serial/run-programmer.js';
import { refreshAddress } from '../../../harness/board/serial/usb.js';
import { scratch } from '../../support/files.js';
import { testWith } from '../../support/tools.js';
import { terminal } from './stand-in.js';

testWith('socat').for([
  ['an FT2232H', { id: '0403:6010' }, [{ dtr: true, lowLatency: true }]],
  ['an FT232H', { id: '0403:6014' }, [{ dtr: false, lowLatency: true }]],
  ["an FTDI chip with its maker's id", { id: '1234:0001', latencyMs: 16 }, [{ dtr: true, lowLatency: true }]],
  ["the iCESugar's bridge", { id: '1d50:602b' }, []],
  ['an unknown port', undefined, []],
])('the flags that are set on %s', async ([, usb, flags]) => {
  const set = vi.spyOn(SerialPort.prototype, 'set');
  onTestFinished(() => set.mockRestore());
  const connection = await openSerial((await terminal('pipe')).path, 115_200, usb);
  await connection.close();
  expect(set.mock.calls.map(([given]) => given)).toEqual(flags);
});

test('a board is followed to its new USB address, and another device in its socket is not', async () => {
  const port = { id: '0403:6014', location: '1-2', product: 'UPduino v3.1', address: { bus: 1, device: 9 } };
  const findAddress = async (changes) => {
    const device = { idVendor: '0403', idProduct: '6014', product: port.product, busnum: 1, devnum: 12, ...changes };
    const files = Object.entries(device).map(([name, text]) => [`bus/usb/devices/1-2/${name}`, `${text}\n`]);
    return (await refreshAddress(port, scratch(Object.fromEntries(files))())).address.device;
  };
  expect(await findAddress({})).toBe(12);
  for (const other of [{ idProduct: '6010' }, { product: 'Lab' }, { serial: 'B' }])
    expect(await findAddress(other)).toBe(9);
  expect(await refreshAddress(port, scratch()())).toEqual(port);
});

const runPrinting = (text: string) =>
  runProgrammer({ location: { candidates: [] }, command: ['printf', text] }, Buffer.alloc(1));

test.for([
  ['0.10', 'Wait for CDONE FAIL\n'],
  ['1.0', 'Reset and Wait for CDONE:\nFail\n'],
  ['1.0, loading SRAM', 'Wait for CDONE\nFail\n'],
  ['1.0, on a terminal', '\x1b[94mReset and Wait for CDONE:\x1b[0m\r\n\x1b[31mFail\x1b[0m\r\n'],
])('CDONE low is read from openFPGALoader %s', async ([, output]) => {
  await expect(runPrinting(output)).rejects.toThrow(CdoneError);
  await runPrinting(output.replace(/fail/i, 'Done'));
});

test.for([
  ['Error: block protection is set\nVerification failed at 0\n', 'which is write-protected'],
  ['flash overflow\n', 'which is too small'],
  ['Fail\nFailed to read flash\n', 'failed to verify'],
])('openFPGALoader has failed where it prints %j and exits with 0', async ([output, cause]) => {
  await expect(runPrinting(output)).rejects.toThrow(cause);
});
