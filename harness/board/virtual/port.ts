import type { BindingPortInterface, OpenOptions } from '@serialport/bindings-interface' with {
  'resolution-mode': 'require',
};

const unsupported = (): Promise<never> => Promise.reject(new Error('the virtual port only reads and writes'));

/** The host's end of the bridge, in place of serialport's native binding. */
export class VirtualPort implements BindingPortInterface {
  isOpen = true;
  readonly openOptions: Required<OpenOptions>;
  private unread = Buffer.alloc(0);
  private failure: Error | undefined;
  private wake = (): void => {};

  constructor(
    options: OpenOptions,
    private readonly send: (bytes: Buffer) => void,
  ) {
    const flow = { rtscts: false, xon: false, xoff: false, xany: false };
    this.openOptions = { dataBits: 8, parity: 'none', stopBits: 1, lock: true, hupcl: true, ...flow, ...options };
  }

  deliver(bytes: Buffer): void {
    this.unread = Buffer.concat([this.unread, bytes]);
    this.wake();
  }

  /** The stream treats any error that is not marked `canceled` as a disconnection. */
  fail(error: Error): void {
    this.failure ??= error;
    this.wake();
  }

  async read(buffer: Buffer, offset: number, length: number): Promise<{ buffer: Buffer; bytesRead: number }> {
    while (!this.failure && this.unread.length === 0) await new Promise<void>((resolve) => (this.wake = resolve));
    if (this.failure) throw this.failure;
    const bytesRead = this.unread.copy(buffer, offset, 0, length);
    this.unread = this.unread.subarray(bytesRead);
    return { buffer, bytesRead };
  }

  write(bytes: Buffer): Promise<void> {
    if (!this.failure) this.send(bytes);
    return this.failure ? Promise.reject(this.failure) : Promise.resolve();
  }

  close(): Promise<void> {
    this.isOpen = false;
    this.fail(Object.assign(new Error('the port was closed'), { canceled: true }));
    return Promise.resolve();
  }

  readonly update = unsupported;
  readonly set = unsupported;
  readonly get = unsupported;
  readonly getBaudRate = unsupported;
  readonly flush = unsupported;
  readonly drain = unsupported;
}
