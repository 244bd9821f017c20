import { fromPortInfo, readSysfs, type UsbPort } from './usb.js';

export async function listUsbPorts(): Promise<UsbPort[]> {
  const known = await readSysfs();
  const ports = known.length > 0 ? known : await askSerialport();
  return ports.sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
}

async function askSerialport(): Promise<UsbPort[]> {
  const { SerialPort } = await import('serialport');
  // On Linux this fails where udevadm is missing, and sysfs has already shown that there is no port.
  const ports = await SerialPort.list().catch(() => []);
  return ports.map(fromPortInfo).filter((port) => port !== undefined);
}
