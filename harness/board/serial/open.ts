import { once } from 'node:events';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import type { SerialPort } from 'serialport';
import { RigError, messageOf } from '../../common/errors.js';
import { wallClock, type Connection } from '../link/connection.js';
import type { BoardLocation } from './locate.js';
import { FT232H, isFtdi, type UsbPort } from './usb.js';

export const PERMISSION_ADVICE = 'Join the group that owns it (usually dialout or uucp), then log in again.';

/** A port could not be opened. */
export class PortError extends RigError {
  constructor(
    readonly reason: 'absent' | 'busy' | 'other',
    message: string,
  ) {
    super(message);
  }
}

export async function openSerial(path: string, baudRate: number, usb?: UsbPort): Promise<Connection> {
  const { SerialPort } = await import('serialport');
  const port = new SerialPort({ path, baudRate, autoOpen: false });
  // A failure also closes the port, which is what the link listens for.
  port.on('error', () => {});
  try {
    await promisify(port.open.bind(port))();
  } catch (error) {
    throw explainOpen(path, messageOf(error));
  }
  // set() also clears a break, on which a DAPLink bridge such as the iCESugar's resets its target.
  if (usb && isFtdi(usb)) {
    // An FT232H's DTR pin is the one with which a programmer selects the flash. Not every driver has a low latency.
    const flags = { dtr: usb.id !== FT232H, lowLatency: true };
    await new Promise((resolve) => port.set(flags, resolve));
  }
  // Linux does not flush on opening at an unusual rate.
  await new Promise((resolve) => port.flush(resolve));
  keepReadsFlowing(port);
  const close = async (): Promise<void> => {
    // Closing waits for unsent bytes, which a stalled bridge never takes.
    await new Promise((resolve) => port.flush(resolve));
    await new Promise((resolve) => port.close(resolve));
  };
  return { target: 'serial', name: path, stream: port, clock: wallClock, close };
}

/**
 * serialport's native code calls back outside a callback scope. From Node 26.4 on, the promise of a read then stays
 * pending until something else gives the event loop a turn.
 */
function keepReadsFlowing(port: SerialPort): void {
  const binding = port.port;
  if (binding && 'poller' in binding) {
    for (const event of ['readable', 'writable']) binding.poller.on(event, () => setImmediate(() => {}));
    return;
  }
  // Windows has no such event.
  const timer = setInterval(() => port.isOpen || clearInterval(timer), 1).unref();
}

/** serialport's errors have no codes. */
function explainOpen(path: string, cause: string): PortError {
  if (/No such (file|device)|File not found/.test(cause)) {
    return new PortError('absent', `There is no port ${path}. Is the board plugged in? "mtrom doctor" lists ports.`);
  }
  if (/Cannot lock|busy|Access denied/.test(cause)) {
    const culprits = 'such as a terminal, ser2net or ModemManager';
    return new PortError('busy', `${path} is in use by another program, ${culprits}.`);
  }
  if (/Permission denied|not permitted/.test(cause)) {
    return new PortError('other', `You have no permission to open ${path}. ${PERMISSION_ADVICE}`);
  }
  if (/Inappropriate ioctl|Is a directory/.test(cause)) return new PortError('other', `${path} is not a serial port.`);
  return new PortError('other', `Cannot open ${path}: ${cause.replace(/^Error:? /, '')}`);
}

export async function openTcp(
  name: string,
  address: NonNullable<BoardLocation['tcp']>,
  seconds: number,
  signal?: AbortSignal,
): Promise<Connection> {
  const socket = connect({ ...address, noDelay: true });
  socket.on('error', () => {});
  const timer = setTimeout(() => socket.destroy(new Error(`no answer in ${seconds} s`)), seconds * 1000);
  try {
    await once(socket, 'connect', { signal });
  } catch (error) {
    socket.destroy();
    signal?.throwIfAborted();
    const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    throw new PortError('absent', `Cannot reach ${name} (${cause}). Is ser2net listening there?`);
  } finally {
    clearTimeout(timer);
  }
  const close = (): Promise<void> => Promise.resolve(void socket.destroy());
  return { target: 'serial', name, stream: socket, clock: wallClock, close };
}
