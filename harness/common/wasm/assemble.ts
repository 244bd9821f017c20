import { createRequire } from 'node:module';
import type wabt from 'wabt';

// An `import` would first scan all 700 kB of it for exports.
const loadWabt = createRequire(import.meta.url)('wabt') as typeof wabt;

const PAGE_BYTES = 65_536;

let assembler: ReturnType<typeof loadWabt> | undefined;

/** A bump allocator for a module's memory, aligned to 8 bytes. */
export class MemoryLayout {
  size = 0;
  /** By address. */
  readonly constants = new Map<number, Int32Array>();

  reserve(bytes: number): number {
    const address = this.size;
    this.size += Math.ceil(bytes / 8) * 8;
    return address;
  }

  constant(words: Int32Array): number {
    const address = this.reserve(words.byteLength);
    this.constants.set(address, words);
    return address;
  }
}

export interface WasmProgram<Exports> {
  readonly exports: Exports;
  readonly memory: ArrayBuffer;
}

/** Turns functions in WebAssembly's text format into a running module, with memory for `layout` that is 0 but for its constants. */
export async function assemble<Exports>(functions: string, layout: MemoryLayout): Promise<WasmProgram<Exports>> {
  const pages = Math.ceil(layout.size / PAGE_BYTES);
  const text = `(module (memory (export "memory") ${pages} ${pages})\n${functions})`;
  const parsed = (await (assembler ??= loadWabt())).parseWat('generated.wat', text);
  try {
    const { instance } = await WebAssembly.instantiate(new Uint8Array(parsed.toBinary({}).buffer));
    const memory = (instance.exports.memory as WebAssembly.Memory).buffer;
    for (const [address, words] of layout.constants) new Int32Array(memory, address).set(words);
    return { exports: instance.exports as Exports, memory };
  } finally {
    parsed.destroy();
  }
}
