// An FT232H has one channel. A programmer takes it from the serial driver, and does not give it back.
import { constants, writeFile } from 'node:fs/promises';
import { currentPortName, type BoardLocation } from './locate.js';
import { FT232H } from './usb.js';

export const REPLUG = 'Unplug the board and plug it in again, since the programmer has kept its serial port';
const BIND_FILE = '/sys/bus/usb/drivers/ftdi_sio/bind';

/** Asks Linux for a port that a programmer has kept. False where it stays lost, as it does for anyone but root. */
export async function rebindPort(location: BoardLocation): Promise<boolean> {
  const { usb } = location;
  if (usb?.id !== FT232H || (await currentPortName(location)) !== undefined) return true;
  if (!usb.address) return false;
  return writeFile(BIND_FILE, `${usb.location}:1.0`, { flag: constants.O_WRONLY }).then(
    () => true,
    () => false,
  );
}
