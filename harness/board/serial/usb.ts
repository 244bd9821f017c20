import { readdir, readFile, realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { UsbIdentity } from '../../fpga/boards/board.js';

export const FT2232H = '0403:6010';
export const FT232H = '0403:6014';

interface UsbAddress {
  readonly bus: number;
  readonly device: number;
}

/** A serial port on USB. Its `product` is the whole string, and is known on Linux only. */
export interface UsbPort extends UsbIdentity {
  readonly path: string;
  /** Shared by the ports of one board, and unchanged when they are renumbered. */
  readonly location: string;
  readonly serialNumber?: string;
  /** Known on Linux only, as is the latency timer. */
  readonly address?: UsbAddress;
  /** How long an FTDI bridge holds back a short reply. */
  readonly latencyMs?: number;
}

/** An entry of `SerialPort.list()`. Which fields it has differs from system to system. */
type PortInfo = { path: string } & Partial<
  Record<'vendorId' | 'productId' | 'serialNumber' | 'pnpId' | 'locationId', string>
>;

/** A maker may give an FTDI chip its own vendor id. Linux's driver still shows the latency timer. */
export function isFtdi({ id, latencyMs }: UsbPort): boolean {
  return id.startsWith('0403:') || latencyMs !== undefined;
}

export function describePort({ path, id, interface: channel, product, serialNumber }: UsbPort): string {
  const details = [channel !== undefined && `interface ${channel}`, serialNumber && `serial number ${serialNumber}`];
  return `${path} (${[`USB ${id}`, product && `"${product}"`, ...details].filter(Boolean).join(', ')})`;
}

/** The path of a device below /dev/bus/usb, such as `001/009`. */
export function usbNodeName({ bus, device }: UsbAddress): string {
  return [bus, device].map((part) => String(part).padStart(3, '0')).join('/');
}

/** Lists the ports on Linux. serialport asks udevadm, which containers lack, and gives no bus address. */
export async function readSysfs(root = '/sys'): Promise<UsbPort[]> {
  const names = await readdir(join(root, 'class/tty')).catch(() => []);
  const ports = await Promise.all(names.map((name) => readTty(join(root, 'class/tty', name))));
  return ports.filter((port) => port !== undefined);
}

/**
 * A port with the address that its board has now, since each replug gives it a new one. The board is looked for in its
 * USB socket, since a programmer may have taken its tty. Another device in that socket is not followed.
 */
export async function refreshAddress(port: UsbPort, root = '/sys'): Promise<UsbPort> {
  const now = await readDevice(join(root, 'bus/usb/devices', port.location));
  const isSame = now.id === port.id && now.product === port.product && now.serialNumber === port.serialNumber;
  return isSame ? { ...port, address: now.address } : port;
}

async function readAttribute(folder: string, name: string): Promise<string | undefined> {
  return (await readFile(join(folder, name), 'utf8').catch(() => undefined))?.trim();
}

async function readDevice(folder: string): Promise<Omit<UsbPort, 'path'>> {
  const read = (name: string): Promise<string | undefined> => readAttribute(folder, name);
  return {
    id: `${await read('idVendor')}:${await read('idProduct')}`,
    location: basename(folder),
    product: await read('product'),
    serialNumber: await read('serial'),
    address: { bus: Number(await read('busnum')), device: Number(await read('devnum')) },
  };
}

async function readTty(tty: string): Promise<UsbPort | undefined> {
  const device = await realpath(join(tty, 'device')).catch(() => undefined);
  // A ttyACM's device is the USB interface, and a ttyUSB's lies just inside it.
  for (const usbInterface of device ? [device, dirname(device)] : []) {
    const channel = await readAttribute(usbInterface, 'bInterfaceNumber');
    if (channel === undefined) continue;
    const latency = await readAttribute(tty, 'device/latency_timer');
    return {
      path: `/dev/${basename(tty)}`,
      ...(await readDevice(dirname(usbInterface))),
      interface: parseInt(channel, 16),
      latencyMs: latency === undefined ? undefined : Number(latency),
    };
  }
  return undefined;
}

export function fromPortInfo(info: PortInfo): UsbPort | undefined {
  const { path, vendorId, productId, serialNumber } = info;
  if (!vendorId || !productId) return undefined;
  const id = `${vendorId}:${productId}`.toLowerCase();
  const { location = serialNumber ?? path, channel } = parseLocation(info);
  return { path, id, interface: channel, location: `${id} ${location}`, serialNumber: trueSerialNumber(info) };
}

/** For a device with no serial number Windows makes one up, such as `5&2b3c4d&0&1`, which no programmer knows. */
function trueSerialNumber({ serialNumber, pnpId = '' }: PortInfo): string | undefined {
  if (!serialNumber || serialNumber.includes('&')) return undefined;
  // Where serialport takes it from the name that FTDI's driver gives the port, it ends in the channel's letter.
  return pnpId.includes(`+${serialNumber}\\`) ? serialNumber.replace(/[A-D]$/, '') : serialNumber;
}

function parseLocation({ path, pnpId = '', locationId }: PortInfo): { location?: string; channel?: number } {
  // Windows, FTDI's driver: a serial number and A to D, or else a position on the bus and 1 to 4.
  const ftdi = /^FTDIBUS\\[^+]+\+[^+]+\+(.+?)(?:([A-D])|&([1-4]))\\/i.exec(pnpId);
  if (ftdi) return { location: ftdi[1], channel: ftdi[2] ? letterIndex(ftdi[2]) : Number(ftdi[3]) - 1 };
  // Windows, a composite device; or Linux, a name from udev.
  const numbered = /(?:&MI_|-if)([\da-f]{2})(?:\\|-port|$)/i.exec(pnpId)?.[1];
  if (numbered) return { channel: parseInt(numbered, 16) };
  // macOS: Apple's driver ends the name with 0 to 3, and FTDI's with A to D.
  const suffix = /\.usbserial-.*([0-3A-D])$/.exec(path)?.[1];
  if (suffix) return { location: path.slice(0, -1), channel: /\d/.test(suffix) ? Number(suffix) : letterIndex(suffix) };
  return { location: locationId };
}

function letterIndex(letter: string): number {
  return 'ABCD'.indexOf(letter.toUpperCase());
}
