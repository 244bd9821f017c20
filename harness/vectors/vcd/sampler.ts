import type { InputError } from '../../common/errors.js';
import type { Drive } from '../machine.js';
import { maskOf, type Ports } from '../ports.js';
import type { Doubt, Vector } from '../vector.js';
import { DumpedClocks } from './clocks.js';
import type { VcdVariable } from './definitions.js';
import { describeBlindPads, ExpectedReader } from './expected.js';
import type { InnerReader } from './inner.js';
import { doubtParameters, listDifferingParameters } from './parameters.js';
import { RaceLog, type Race } from './races.js';
import { listClockVariables, type Binding } from './scopes.js';
import type { ControlSignal } from './signals.js';
import type { Tokenizer } from './tokens.js';
import { parseLevel, portSampler, SignalHistory, type Bits, type Time } from './values.js';

const MAX_LISTED_SCOPES = 8;

type Mutable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

type Sampled = ReturnType<ExpectedReader['read']>;

/** Reads the values of one scope. */
interface Probe {
  readonly binding: Binding;
  readonly clocks: readonly SignalHistory[];
  readonly inputs: (step: number) => Bits;
  readonly outputs: ExpectedReader;
}

export interface SamplerOptions {
  readonly file: string;
  readonly ports: Ports;
  readonly isIcarus: boolean;
  /** The codes of the registers inside the design, where the order of their changes can settle a race. */
  readonly registers: readonly string[];
  readonly explain: (cycle: number, confirming?: number) => Doubt | undefined;
  /** The inputs that a C++ test bench drives. */
  readonly drivenFromCpp: readonly VcdVariable[];
  /** Hears of the parameters that differ from the build's. */
  readonly onParameters?: (settings: Readonly<Record<string, string>>) => void;
  readonly warn: (message: string, line: number) => void;
  readonly inner?: InnerReader;
}

/** Makes a vector at each active clock edge, of the values from before the edge's time step. Edges of one time share it. */
export class Sampler {
  readonly waveforms = new Map<string, SignalHistory>();
  /** The vectors that the caller has not yet taken. */
  readonly vectors: Vector[] = [];
  /** Stands in `waveforms` for all of `options.registers`, whose values do not matter. */
  readonly register = new SignalHistory({ name: '', type: 'reg', width: 0, code: '', line: 0 });
  /** What may make a right design differ from the dump, from some cycle on. */
  readonly doubts: (Doubt & { readonly from: number })[] = [];
  cycles = 0;
  /** The time and the line of the first values. */
  startTime: Time = 0;
  firstLine = 0;
  /** The first values, where the clock is at its active level in them. */
  opening: Drive | undefined;
  isResetBeforeClock = false;
  private time: Time = 0;
  private readonly firstEdgeTimes: number[] = [];
  private step = 0;
  /** The step of the first values. Nothing is known from before it, so it has no edge. */
  private firstStep: number | undefined;
  private edge = { step: -1, line: 0 };
  /** The step in which the reset was last asserted, and the line of its last change. */
  private resetStep = -1;
  private resetLine = 0;
  /** The line on which the clock went back at the time of its edge. That is an error unless the dump ends there. */
  private clockReturnLine = 0;
  private readonly raceLog: RaceLog;
  private readonly parameters: SignalHistory[];
  /** Verilator gives constants of one value one code, so a history may have another's name. */
  private readonly parameterVariables: readonly VcdVariable[];
  private readonly probe: Probe;
  private readonly otherProbes: Probe[];
  /** The reset, unless its every change gets a vector. */
  private readonly reset: SignalHistory | undefined;
  /** Set unless the design has the one edge of one clock. */
  private readonly manyClocks: DumpedClocks | undefined;
  /** The bits of the inputs that are pins which go both ways. Nobody need drive those. */
  private readonly padMask: bigint;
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
      const outputs = new ExpectedReader(binding.outputs, options.ports, binding.scope.variables, waveformOf);
      const clocks = listClockVariables(binding).map(waveformOf);
      return { binding, clocks, inputs: portSampler(binding.inputs, waveformOf), outputs };
    });
    this.probe = probes[0]!;
    this.otherProbes = probes.slice(1);
    const { clk, rst, inputs, outputs, scope } = this.probe.binding;
    const isTrigger = options.ports.controls?.some((control) => control.isTrigger) === true;
    this.manyClocks = clk ? undefined : new DumpedClocks(this.probe.binding, isTrigger, waveformOf);
    this.reset = rst && !(this.manyClocks && isTrigger) ? waveformOf(rst.variable) : undefined;
    this.padMask = inputs.reduce((mask, { port }) => (port.pad ? mask | maskOf(port) : mask), 0n);
    const { blindPads } = this.probe.outputs;
    if (blindPads.length > 0) options.warn(describeBlindPads(blindPads), scope.line);
    this.drivenFromCpp = options.drivenFromCpp.map(waveformOf);
    const witnesses = options.isIcarus ? [this.register, ...outputs.flatMap(({ parts }) => parts.map(waveformOf))] : [];
    this.raceLog = new RaceLog(this.probe.binding, waveformOf, new Set(witnesses));
    this.parameterVariables = bindings.find(({ parameters }) => parameters.length > 0)?.parameters ?? [];
    this.parameters = this.parameterVariables.map(waveformOf);
    for (const code of options.registers) if (!this.waveforms.has(code)) this.waveforms.set(code, this.register);
  }

  get races(): ReadonlyMap<number, Race> {
    return this.raceLog.races;
  }

  /** Whether the clock, at its first period, had time for an edge between time 0 and the start of the dump. */
  get isLate(): boolean {
    const [first = 0, second = first] = this.firstEdgeTimes;
    return this.startTime > 0 && first > second - first && !this.probe.binding.runStart;
  }

  change(waveform: SignalHistory, value: string): void {
    if (this.firstStep === undefined && !this.parameters.includes(waveform)) this.start();
    if (value === waveform.value && waveform !== this.register) return;
    if (this.step > (this.firstStep ?? Infinity)) {
      this.raceLog.note(waveform);
      if (this.probe.clocks.includes(waveform)) this.changeClock(waveform, parseLevel(value));
    }
    if (waveform === this.reset) this.resetLine = this.tokens.line;
    waveform.set(value, this.step);
  }

  nextStep(time: Time): void {
    const { clocks, binding } = this.probe;
    if (this.clockReturnLine > 0) throw this.changesTwice(clocks[0]!, this.clockReturnLine);
    for (const other of this.otherProbes) {
      if (other.clocks.some(({ value }, index) => parseLevel(value) !== parseLevel(clocks[index]!.value)))
        throw this.ambiguous(other);
    }
    if (this.step === this.firstStep && !binding.runStart) this.opening = this.readOpening();
    const isTriggered = this.sampleManyClocks();
    const isEdge = this.edge.step === this.step && this.manyClocks?.hasEdge(this.step) !== false;
    if (!isEdge || binding.runStart) this.raceLog.skip();
    else this.raceLog.close(this.cycles - 1, this.time, () => this.readDrive(this.step + 1));
    if (isTriggered) this.addTriggered();
    if (this.reset?.step === this.step) this.checkResetPulse(this.reset);
    const input = this.edge.step === this.step && this.drivenFromCpp.find(({ step }) => step === this.step);
    if (input) {
      const effect = `${input.variable.name} changes together with the clock, and its new value counts from the next edge`;
      const remedy = 'If the test bench sets it before this edge, call eval() and dump() before moving the clock.';
      this.options.warn(`${effect}. ${remedy}`, this.edge.line);
      this.drivenFromCpp = [];
    }
    this.step++;
    this.time = time;
  }

  /** The dump has ended, and with it the last time step. */
  finish(): void {
    this.sampleManyClocks();
  }

  /** The dump goes on after $dumpoff. */
  resume(): void {
    if (this.cycles > 0) throw this.tokens.error('the cycles between $dumpoff and this $dumpon are missing.');
    this.start();
  }

  /** Refuses a scope that does not fit, and warns of parameters that differ. Their values must have been read. */
  checkParameters(): void {
    const { fault } = this.probe.binding;
    const dumped = this.parameterVariables.map((variable, index) => ({
      variable,
      value: this.parameters[index]!.value,
    }));
    const settings = listDifferingParameters(dumped, this.options.ports.parameters);
    this.options.onParameters?.(settings);
    const doubt = doubtParameters(settings);
    if (fault) {
      const why = doubt ? ` That may be since ${doubt.cause}. ${doubt.remedy}` : '';
      throw this.tokens.error(fault.message + why, fault.line);
    }
    if (!doubt) return;
    this.options.warn(`${doubt.cause}. ${doubt.remedy}`, this.parameters[0]!.variable.line);
    this.doubts.push({ ...doubt, from: 0 });
  }

  private start(): void {
    [this.firstStep, this.startTime, this.firstLine] = [this.step, this.time, this.tokens.line];
    this.opening = undefined;
  }

  private readOpening(): Drive | undefined {
    const [{ clocks, binding }, drive] = [this.probe, this.readDrive(this.step + 1)];
    if (this.manyClocks) return this.manyClocks.opening(drive);
    return parseLevel(clocks[0]!.value) === !binding.clk!.activeLow ? drive : undefined;
  }

  /** Only the end of a time step shows which clocks moved in it. Says whether a trigger changed. */
  private sampleManyClocks(): boolean {
    const { manyClocks, step } = this;
    if (!manyClocks || step <= (this.firstStep ?? Infinity)) return false;
    const isTriggered = manyClocks.isTriggered(step);
    if (isTriggered || manyClocks.hasEdge(step)) this.sample();
    return isTriggered;
  }

  /** A trigger acts at once, before the other inputs move on. The outputs may not have followed it yet. */
  private addTriggered(): void {
    this.vectors.push({ ...this.manyClocks!.apply(this.readDrive(this.step + 1), this.step + 1), first: false });
    this.cycles++;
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

  private changeClock(clock: SignalHistory, level: boolean | undefined): void {
    const { clk } = this.probe.binding;
    if (level === parseLevel(clock.value)) return;
    const { name } = clock.variable;
    if (level === undefined) throw this.tokens.error(`the clock ${name} becomes x or z, so its edges are unknown.`);
    // Migen ends a dump at an edge, and then writes every signal's first value again.
    if (clk && this.edge.step === this.step && this.clockReturnLine === 0) this.clockReturnLine = this.tokens.line;
    else if (clock.step === this.step) throw this.changesTwice(clock);
    else if (clk && level !== clk.activeLow) this.sample();
  }

  private changesTwice({ variable }: SignalHistory, line?: number): InputError {
    return this.tokens.error(`the clock ${variable.name} changes twice at one time.`, line);
  }

  /** What drove the design just before a step. */
  private readDrive(step: number): Mutable<Drive> {
    const { rst, en } = this.probe.binding;
    const { value, unknown } = this.probe.inputs(step);
    const drive: Mutable<Drive> = { inputs: value };
    if (unknown !== 0n) drive.unknown = unknown;
    if (rst) drive.rst = this.levelBefore(rst, step) === !rst.activeLow;
    if (en) drive.en = this.levelBefore(en, step) === !en.activeLow;
    if (rst && this.levelBefore(rst, step) === undefined) drive.rstUnknown = true;
    if (en && this.levelBefore(en, step) === undefined) drive.enUnknown = true;
    return drive;
  }

  private sample(): void {
    const { step, probe, cycles, options } = this;
    const { line } = this.tokens;
    const { rst, en, runStart } = probe.binding;
    if (cycles === 0) this.checkParameters();
    const [outputs, drive] = [probe.outputs.read(step), this.readDrive(step)];
    const vector = (this.manyClocks?.apply(drive, step) ?? drive) as Mutable<Vector>;
    vector.first = runStart ? this.waveformOf(runStart).before(step) === '1' : cycles === 0;
    if (!runStart && vector.first && !this.isResetBeforeClock) vector.powerOn = true;
    if (options.inner) vector.inner = options.inner.sample();
    if (outputs.mask !== 0n) {
      const at = this.tokens.locate(line, this.time);
      vector.expected = {
        value: outputs.value,
        mask: outputs.mask,
        at,
        doubt: (confirming) => options.explain(cycles, confirming),
      };
    }

    for (const other of this.otherProbes) {
      const { value, unknown } = other.inputs(step);
      const agrees =
        value === drive.inputs &&
        unknown === (drive.unknown ?? 0n) &&
        this.isSame(other.outputs.read(step), outputs) &&
        (!rst || !other.binding.rst || this.isAsserted(other.binding.rst) === vector.rst) &&
        (!en || !other.binding.en || this.isAsserted(other.binding.en) === vector.en);
      if (!agrees) throw this.ambiguous(other);
    }
    if (vector.unknown || vector.rstUnknown || vector.enUnknown) this.warnUnknown(vector);
    if (cycles === 0) this.checkStart(vector);
    if (cycles < 2) this.firstEdgeTimes.push(Number(this.time));
    this.vectors.push(vector);
    this.edge = { step, line };
    this.cycles++;
  }

  /** Another scope may lack the signals that say who drives a pin, and so leave other bits open. */
  private isSame(a: Sampled, b: Sampled): boolean {
    const hasPads = this.options.ports.outputs.some(({ pad }) => pad);
    return hasPads ? ((a.value ^ b.value) & a.mask & b.mask) === 0n : a.value === b.value && a.mask === b.mask;
  }

  private levelBefore({ variable }: ControlSignal, step: number): boolean | undefined {
    return parseLevel(this.waveforms.get(variable.code)!.before(step));
  }

  private isAsserted(control: ControlSignal): boolean {
    return this.levelBefore(control, this.step) === !control.activeLow;
  }

  private checkStart({ first, rst }: Vector): void {
    if (!first) throw this.tokens.error('this dump starts in the middle of a run, so it cannot be replayed.');
    if (this.firstStep === 0 || rst || this.probe.binding.runStart) return;
    this.warnOnce('start', 'the dump starts after time 0 and not in reset. It is replayed from power-on.');
  }

  /** An asynchronous reset acts between edges, where vectors cannot. */
  private checkResetPulse(reset: SignalHistory): void {
    const asserted = !this.probe.binding.rst?.activeLow;
    const [was, is] = [reset.before(this.step), reset.value].map((value) => parseLevel(value) === asserted);
    if (is && !was) this.resetStep = this.step;
    if (was && !is && this.cycles === 0) this.isResetBeforeClock = true;
    else if (was && !is && this.edge.step <= this.resetStep && !this.warned.has('pulse')) {
      const cause = `no clock edge saw the reset that ends at time ${this.time}, so it was not replayed`;
      this.doubts.push({ cause, remedy: 'Hold the reset over a clock edge.', from: this.cycles });
      this.warnOnce('pulse', 'a reset ends here that no clock edge has seen, so it is not replayed.', this.resetLine);
    }
  }

  private warnUnknown({ unknown = 0n, rstUnknown, enUnknown }: Drive): void {
    unknown &= ~this.padMask;
    if (this.warned.has('unknown') || !(unknown || rstUnknown || enUnknown)) return;
    const { rst, en, inputs } = this.probe.binding;
    const control = rstUnknown ? rst : enUnknown ? en : undefined;
    const { name } = control?.variable ?? inputs.find(({ port }) => (maskOf(port) & unknown) !== 0n)!.port;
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
    const { file, ports } = this.options;
    // Nothing in a dump says what module a scope is an instance of, so to suggest one could be to suggest a mismatch.
    const paths = [this.probe, ...this.otherProbes].map(({ binding }) => binding.scope.path).sort();
    const listed = paths.length > MAX_LISTED_SCOPES ? [...paths.slice(0, MAX_LISTED_SCOPES), '...'] : paths;
    const remedy = `Write the file as ${file}:SCOPE, with the one that is an instance of ${ports.name}`;
    return this.tokens.error(`${both}. ${remedy}: ${listed.join(', ')}`);
  }
}
