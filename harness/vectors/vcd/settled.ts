// A module with no clock has no edges to sample at. Each state of its inputs is a cycle, with the outputs as they
// are just before the inputs change again.
import type { Ports } from '../ports.js';
import type { Vector } from '../vector.js';
import { asDumped } from './as-dumped.js';
import type { VcdScope, VcdVariable } from './definitions.js';
import { describeBlindPads, ExpectedReader } from './expected.js';
import type { InnerReader } from './inner.js';
import { absentNames } from './scopes.js';
import { findControl, findPorts, misfit } from './signals.js';
import type { Tokenizer } from './tokens.js';
import { parseLevel, portSampler, SignalHistory, type Time } from './values.js';

export class SettledSampler {
  readonly waveforms = new Map<string, SignalHistory>();
  /** The vectors that the caller has not yet taken. */
  readonly vectors: Vector[] = [];
  private readonly drivers: Set<SignalHistory>;
  private readonly sample: (step: number) => Omit<Vector, 'first'>;
  private step = 0;
  private cycles = 0;
  /** The time at which an input last changed, and whether one has at the present time. */
  private since: Time = 0;
  private time: Time = 0;
  private hasChanged = false;

  constructor(
    private readonly tokens: Tokenizer,
    { variables, path, line }: VcdScope,
    design: Ports,
    warn: (message: string, line: number) => void,
    private readonly inner?: InnerReader,
  ) {
    const ports = asDumped(design);
    const follow = (variable: VcdVariable): SignalHistory => {
      if (!this.waveforms.has(variable.code)) this.waveforms.set(variable.code, new SignalHistory(variable));
      return this.waveforms.get(variable.code)!;
    };
    const [inputs, outputs] = [findPorts(variables, ports.inputs, ports), findPorts(variables, ports.outputs, ports)];
    const missing = [...absentNames(ports.inputs, inputs), ...absentNames(ports.outputs, outputs)];
    if (missing.length > 0) throw tokens.error(`the scope ${path} has no signal for ${missing.join(', ')}.`, line);
    const wrong = [...inputs, ...outputs].find(misfit);
    if (wrong) throw tokens.error(`${wrong.port.name} in the scope ${path} ${misfit(wrong)}.`, line);
    const own = ports.controls?.find(({ control }) => control === 'rst');
    const [reset] = own ? findControl(variables, 'rst', own) : [];
    const [readInputs, resetHistory] = [portSampler(inputs, follow), reset && follow(reset.variable)];
    this.drivers = new Set(this.waveforms.values());
    const reader = new ExpectedReader(outputs, design, variables, follow);
    if (reader.blindPads.length > 0) warn(describeBlindPads(reader.blindPads), line);
    this.sample = (step) => {
      const { value: inputs, unknown } = readInputs(step);
      const expected = { ...reader.read(step), at: tokens.locate(tokens.line, this.since) };
      const level = resetHistory && parseLevel(resetHistory.before(step));
      const control = reset && {
        rst: level === !reset.activeLow,
        ...(level === undefined && { rstUnknown: true as const }),
      };
      return { inputs, ...(unknown !== 0n && { unknown }), ...control, ...(expected.mask !== 0n && { expected }) };
    };
  }

  change(waveform: SignalHistory, value: string): void {
    if (value !== waveform.value && this.drivers.has(waveform)) this.hasChanged = true;
    waveform.set(value, this.step);
  }

  nextStep(time: Time): void {
    if (this.hasChanged && this.step > 0) this.add(this.step);
    if (this.hasChanged) this.since = this.time;
    [this.step, this.time, this.hasChanged] = [this.step + 1, time, false];
  }

  resume(): void {
    throw this.tokens.error('the changes between $dumpoff and this $dumpon are missing.');
  }

  /** Gives the last vectors. What changes as the simulation ends is left out, since the outputs may not have followed. */
  finish(): Vector[] {
    this.add(this.step > 0 ? this.step : 1);
    return this.vectors;
  }

  private add(step: number): void {
    const first = this.cycles++ === 0;
    const inner = this.inner && { inner: this.inner.sample(this.since) };
    this.vectors.push({ ...this.sample(step), ...inner, first, ...(first && { powerOn: true }) });
  }
}
