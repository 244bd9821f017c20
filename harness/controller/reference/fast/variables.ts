import type { MemoryLayout } from '../../../common/wasm/assemble.js';
import { type WasmExpr, get, load, locals, set, store } from '../../../common/wasm/text.js';

export interface Variable {
  readonly address: number;
  readonly value: WasmExpr;
  readonly set: (value: WasmExpr) => string;
}

/**
 * The words of a simulator. Each has a place in memory. A simulator that fits one function works on local copies,
 * which the compiler can keep in registers.
 */
export class Variables {
  private readonly declared: { name: string; bits: 32 | 64; address: number; kept: boolean }[] = [];

  constructor(
    private readonly layout: MemoryLayout,
    private readonly local: boolean,
  ) {}

  /** A word that is in memory between calls. */
  kept(bits: 32 | 64 = 32): Variable {
    return this.declare(bits, true);
  }

  /** A word that each cycle sets before it reads it. */
  scratch(bits: 32 | 64 = 32): Variable {
    return this.declare(bits, false);
  }

  /** `body` as the whole of a function, with the local copies, if any, made before it and put back after it. */
  around(body: string): string {
    const copied = this.local ? this.declared : [];
    const kept = copied.filter((variable) => variable.kept);
    return [
      ...copied.map(({ name, bits }) => locals([name], `i${bits}`)),
      ...kept.map(({ name, bits, address }) => set(name, load(bits, address))),
      body,
      ...kept.map(({ name, bits, address }) => store(bits, address, get(name))),
    ].join('\n');
  }

  private declare(bits: 32 | 64, kept: boolean): Variable {
    const [name, address] = [`v${this.declared.length}`, this.layout.reserve(bits / 8)];
    this.declared.push({ name, bits, address, kept });
    return this.local
      ? { address, value: get(name), set: (value) => set(name, value) }
      : { address, value: load(bits, address), set: (value) => store(bits, address, value) };
  }
}
