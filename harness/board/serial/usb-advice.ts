import { accessSync, constants } from 'node:fs';
import type { UsbIdentity } from '../../fpga/boards/board.js';
import { FT232H, FT2232H, usbNodeName, type UsbPort } from './usb.js';

/** Explains a missing permission on the USB device, which programmers report as a missing board. */
export function usbPermissionFault({ id, address }: UsbPort): string | undefined {
  if (!address) return undefined;
  const node = `/dev/bus/usb/${usbNodeName(address)}`;
  try {
    accessSync(node, constants.R_OK | constants.W_OK);
    return undefined;
  } catch {
    const [vendor, product] = id.split(':');
    const rule = `ATTRS{idVendor}=="${vendor}", ATTRS{idProduct}=="${product}", MODE="0660", GROUP="dialout"`;
    return `You cannot open ${node}, which programming needs. Put this in /etc/udev/rules.d/70-ice40.rules and plug the board in again: ${rule}`;
  }
}

/** On Windows a programmer needs another driver than a COM port does, and reports its lack as a missing board. */
export function windowsDriverAdvice(usb: UsbIdentity | undefined): string | undefined {
  if (process.platform !== 'win32') return undefined;
  if (usb?.id === FT2232H) {
    return 'On Windows, use Zadig to give interface 0 of the board the libusbK driver. Leave interface 1 as it is, or the COM port goes.';
  }
  return usb?.id === FT232H
    ? "On Windows, this board's one interface needs the libusbK driver (Zadig) to be programmed, and FTDI's to be a COM port. Load it yourself, change the driver back, and give --no-program."
    : undefined;
}

/** What may be why a programmer failed. */
export function programmerAdvice(port: UsbPort | undefined): string[] {
  return [port && usbPermissionFault(port), windowsDriverAdvice(port)].filter((line) => line !== undefined);
}

/** An FT232H has one channel, which a programmer takes from the serial driver. */
export function lostPortAdvice(usb: UsbIdentity | undefined): string | undefined {
  if (usb?.id !== FT232H) return undefined;
  return 'This board is programmed through its serial port, which a programmer may not give back. Unplug the board, plug it in, and repeat the command: its flash keeps what was written.';
}
