// Reads the signals inside a design from a dump, beside the reader of its ports.

import { groupBy } from '../../common/lists.js';
import type { InnerValues } from '../vector.js';
import { lastName, withoutUnnamed } from './as-dumped.js';
import { ChangesReader } from './changes.js';
import { DefinitionsReader, type Definitions, type VcdScope } from './definitions.js';
import { formatTime, type Tokenizer } from './tokens.js';
import { SignalHistory, type Time } from './values.js';

export interface InnerRequest {
  /** By their paths from the design's instance. One that is not wanted is absent. */
  readonly signals: readonly ({ readonly name: string; readonly width: number } | undefined)[];
  /** The scope of that instance, from the one that has the ports. */
  readonly below?: string;
}

/** Verilator has written an index in round brackets. */
const normalise = (path: string): string => withoutUnnamed(`.${path}`).replace(/\((\d+)\)/g, '[$1]');

export class InnerReader {
  readonly waveforms = new Map<string, SignalHistory>();
  private readonly header: DefinitionsReader;
  private definitions: Definitions | undefined;
  private changes: ChangesReader | undefined;
  private readonly indices = new Map<SignalHistory, number[]>();
  /** What has changed since the last sample. */
  private readonly changed = new Set<SignalHistory>();
  private step = 0;
  private time: Time = 0;

  constructor(
    private readonly tokens: Tokenizer,
    private readonly request: InnerRequest,
  ) {
    const names = new Set(request.signals.flatMap((signal) => (signal ? normalise(lastName(signal.name)) : [])));
    this.header = new DefinitionsReader(tokens, (name) => names.has(normalise(lastName(name))));
  }

  /** Must get each token after the ports' reader does, and `bind` must come before the first value. */
  take(token: string): void {
    if (this.definitions) this.changes?.take(token);
    else this.definitions = this.header.take(token);
  }

  /** A name that two signals share, on either side, is left out. */
  bind({ path }: VcdScope, isInstance: boolean): void {
    const { scopes, codes } = this.definitions!;
    const { signals, below } = this.request;
    const dumped = groupBy(
      scopes.flatMap((scope) =>
        scope.variables.map((variable) => ({ variable, path: `${scope.path}.${variable.name}` })),
      ),
      (each) => normalise(each.path),
    );
    const wanted = groupBy(
      signals.entries(),
      ([, signal]) => signal && normalise([path, below ?? [], signal.name].flat().join('.')),
    );
    for (const [name, [[index, signal], rival]] of isInstance || below ? wanted : []) {
      const [{ variable } = {}, ...others] = dumped.get(name ?? '') ?? [];
      if (rival || !variable || others.some((other) => other.variable.code !== variable.code)) continue;
      if (variable.width !== signal!.width || /real|string|event/.test(variable.type)) continue;
      const waveform = this.waveforms.get(variable.code) ?? new SignalHistory(variable);
      this.waveforms.set(variable.code, waveform);
      this.indices.set(waveform, [...(this.indices.get(waveform) ?? []), index]);
      this.changed.add(waveform);
    }
    this.changes = new ChangesReader(this.tokens, codes, this);
  }

  change(waveform: SignalHistory, value: string): void {
    waveform.set(value, this.step);
    this.changed.add(waveform);
  }

  nextStep(time: Time): void {
    [this.step, this.time] = [this.step + 1, time];
  }

  resume(): void {}

  /** Gives the values from before the present time. */
  sample(time = this.time): InnerValues {
    const [signals, digits]: [number[], string[]] = [[], []];
    for (const waveform of this.changed) {
      for (const index of this.indices.get(waveform)!) {
        signals.push(index);
        digits.push(waveform.before(this.step));
      }
      if (waveform.step !== this.step) this.changed.delete(waveform);
    }
    return { signals, digits, time: formatTime(time, this.tokens.timescale) };
  }
}
