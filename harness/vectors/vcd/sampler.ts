import type { InputError } from '../../common/errors.js';
import { maskOf } from '../ports.js';
import type { Vector } from '../vector.js';
import type { VcdVariable } from './definitions.js';
import type { Binding } from './scopes.js';
import type { ControlSignal } from './signals.js';
import type { Tokenizer } from './tokens.js';
import { levelOf, portSampler, SignalHistory, type Bits } from './values.js';

/** Reads the values of one scope. */
interface Probe {
  readonly binding: Binding;
  readonly clock: SignalHistory;
  readonly inputs: (step: number) => Bits;
  readonly outputs: (step: number) => Bits;
}

export interface SamplerOptions {
  readonly file: string;
  /** The inputs that a C++ test bench drives. */
  readonly drivenFromCpp: readonly VcdVariable[];
  readonly warn: (message: string, line: number) => void;
}

/** Makes a vector at each active clock edge, of the values from before the edge's time step. */
export class Sampler {
  readonly waveforms = new Map<string, SignalHistory>();
  /** The vectors that the caller has not yet taken. */
  readonly vectors: Vector[] = [];
  cycles = 0;
  private step = 0;
  /** The step of the first values. Nothing is known from before it, so it has no edge. */
  private firstStep: number | undefined;
  private edge = { step: -1, line: 0 };
  /** The step in which the reset was last asserted, and the line of its last change. */
  private resetStep = -1;
  private resetLine = 0;
  private resetBeforeClock = false;
  private readonly probe: Probe;
  private readonly otherProbes: Probe[];
  private readonly reset: SignalHistory | undefined;
  private readonly outputMask: bigint;
  private drivenFromCpp: SignalHistory[];
  private readonly warned = new Set<string>();

  /** The first of `bindings` is sampled, and the others must agree with it. */
  constructor(
    private readonly tokens: Tokenizer,
    bindings: readonly Binding[],
    private readonly options: SamplerOptions,
  ) {
    const waveformOf = (variable: VcdVariable): SignalHistory => this.waveformOf(variable);
    const probes = bindings.map((binding) => {
      for (const variable of [binding.rst?.variable, binding.en?.variable, binding.runStart]) {
        if (variable) waveformOf(variable);
      }
      const [inputs, outputs] = [portSampler(binding.inputs, waveformOf), portSampler(binding.outputs, waveformOf)];
      return { binding, clock: waveformOf(binding.clk.variable), inputs, outputs };
    });
    this.probe = probes[0]!;
    this.otherProbes = probes.slice(1);
    const { rst, outputs } = this.probe.binding;
    this.reset = rst && waveformOf(rst.variable);
    this.outputMask = outputs.reduce((mask, { port }) => mask | maskOf(port), 0n);
    this.drivenFromCpp = options.drivenFromCpp.map(waveformOf);
  }

  change(waveform: SignalHistory, value: string): void {
    this.firstStep ??= this.step;
    if (waveform === this.probe.clock && this.step > this.firstStep) this.changeClock(levelOf(value));
    if (waveform === this.reset && value !== waveform.value) this.resetLine = this.tokens.line;
    waveform.set(value, this.step);
  }

  nextStep(): void {
    for (const other of this.otherProbes) {
      if (levelOf(other.clock.value) !== levelOf(this.probe.clock.value)) throw this.ambiguous(other);
    }
    if (this.reset?.step === this.step) this.checkResetPulse(this.reset);
    const input = this.edge.step === this.step && this.drivenFromCpp.find(({ step }) => step === this.step);
    if (input) {
      const effect = `${input.variable.name} changes together with the clock, and its new value counts from the next edge`;
      const remedy = 'If the test bench sets it before this edge, call eval() and dump() before moving the clock.';
      this.options.warn(`${effect}. ${remedy}`, this.edge.line);
      this.drivenFromCpp = [];
    }
    this.step++;
  }

  /** The dump goes on after $dumpoff. */
  resume(): void {
    if (this.cycles > 0) throw this.tokens.error('the cycles between $dumpoff and this $dumpon are missing.');
    this.firstStep = this.step;
  }

  private waveformOf(variable: VcdVariable): SignalHistory {
    const waveform = this.waveforms.get(variable.code) ?? new SignalHistory(variable);
    if (waveform.variable.width !== variable.width) {
      const both = `${waveform.variable.name} and ${variable.name} share a code`;
      throw this.tokens.error(`${both}, and differ in width.`, variable.line);
    }
    this.waveforms.set(variable.code, waveform);
    return waveform;
  }

  private changeClock(level: boolean | undefined): void {
    const { clock, binding } = this.probe;
    if (level === levelOf(clock.value)) return;
    const { name } = binding.clk.variable;
    if (level === undefined) throw this.tokens.error(`the clock ${name} becomes x or z, so its edges are unknown.`);
    if (clock.step === this.step) throw this.tokens.error(`the clock ${name} changes twice at one time.`);
    if (level !== binding.clk.activeLow) this.sample();
  }

  private sample(): void {
    const { step, probe } = this;
    const { line } = this.tokens;
    const { rst, en, runStart } = probe.binding;
    const [inputs, outputs] = [probe.inputs(step), probe.outputs(step)];
    const vector: { -readonly [Key in keyof Vector]: Vector[Key] } = { first: this.cycles === 0, inputs: inputs.value };
    if (rst) vector.rst = this.isAsserted(rst);
    if (en) vector.en = this.isAsserted(en);
    if (inputs.unknown !== 0n) vector.unknown = inputs.unknown;
    if (rst && this.levelBefore(rst) === undefined) vector.rstUnknown = true;
    if (en && this.levelBefore(en) === undefined) vector.enUnknown = true;
    if (runStart) vector.first = this.waveformOf(runStart).before(step) === '1';
    else if (vector.first && !this.resetBeforeClock) vector.powerOn = true;
    const mask = this.outputMask ^ outputs.unknown;
    if (mask !== 0n) vector.expected = { value: outputs.value, mask, at: { file: this.options.file, line } };

    for (const other of this.otherProbes) {
      const agrees =
        isSame(other.inputs(step), inputs) &&
        isSame(other.outputs(step), outputs) &&
        (!rst || !other.binding.rst || this.isAsserted(other.binding.rst) === vector.rst) &&
        (!en || !other.binding.en || this.isAsserted(other.binding.en) === vector.en);
      if (!agrees) throw this.ambiguous(other);
    }
    if (inputs.unknown !== 0n) {
      this.warnUnknown(probe.binding.inputs.find(({ port }) => (maskOf(port) & inputs.unknown) !== 0n)!.port.name);
    }
    if (this.cycles === 0) this.checkStart(vector);
    this.vectors.push(vector);
    this.edge = { step, line };
    this.cycles++;
  }

  private levelBefore({ variable }: ControlSignal): boolean | undefined {
    return levelOf(this.waveforms.get(variable.code)!.before(this.step));
  }

  private isAsserted(control: ControlSignal): boolean {
    const level = this.levelBefore(control);
    if (level === undefined) this.warnUnknown(control.variable.name);
    return level === !control.activeLow;
  }

  private checkStart({ first, rst }: Vector): void {
    if (!first) throw this.tokens.error('this dump starts in the middle of a run, so it cannot be replayed.');
    if (this.firstStep === 0 || rst || this.probe.binding.runStart) return;
    this.warnOnce('start', 'the dump starts after time 0 and not in reset. It is replayed from power-on.');
  }

  /** An asynchronous reset acts between edges, where vectors cannot. */
  private checkResetPulse(reset: SignalHistory): void {
    const asserted = !this.probe.binding.rst?.activeLow;
    const [was, is] = [reset.before(this.step), reset.value].map((value) => levelOf(value) === asserted);
    if (is && !was) this.resetStep = this.step;
    if (was && !is && this.cycles === 0) this.resetBeforeClock = true;
    else if (was && !is && this.edge.step <= this.resetStep) {
      this.warnOnce('pulse', 'a reset ends here that no clock edge has seen, so it is not replayed.', this.resetLine);
    }
  }

  private warnUnknown(name: string): void {
    const rule = 'Such input bits are driven 0, and such a reset or enable is not asserted.';
    this.warnOnce('unknown', `${name} is x or z at this clock edge. ${rule}`);
  }

  private warnOnce(kind: string, message: string, line = this.tokens.line): void {
    if (!this.warned.has(kind)) this.options.warn(message, line);
    this.warned.add(kind);
  }

  private ambiguous(other: Probe): InputError {
    const [first, second] = [this.probe, other].map(({ binding }) => binding.scope.path);
    const both = `both ${first} and ${second} have the design's ports, and their values differ here`;
    return this.tokens.error(`${both}. Choose one by writing the file as ${this.options.file}:${second}`);
  }
}

function isSame(a: Bits, b: Bits): boolean {
  return a.value === b.value && a.unknown === b.unknown;
}
