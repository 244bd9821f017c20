// Runs a simulation, and decides from its ending and its words whether the bench has failed.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { stripVTControlCharacters } from 'node:util';
import { DesignError, InputError, messageOf, RigError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { warn } from '../common/warnings.js';
import { watchJob, type ToolJob } from '../fpga/tools/process.js';
import { DEFAULT_BENCH_TIMEOUT, type BenchOptions } from './options.js';

export interface Failure {
  /** The bench's own words, of which the first line stands alone. */
  readonly message: string;
  /** As `FILE:LINE`. */
  readonly at?: string;
  /** For an assertion: its first cycle since the last reset, and which run of the stimulus that was if not the first. */
  readonly cycle?: number;
  readonly run?: number;
}

/** One test of a cocotb module, as it ended in the simulator. */
export interface BenchTest {
  readonly name: string;
  readonly result: 'pass' | 'failed' | 'skipped';
  readonly seconds: number;
  readonly message?: string;
}

/** A bench found the design wrong in simulation. */
export class BenchFailure extends DesignError {
  constructor(
    /** The bench's file, or its command. */
    readonly bench: string,
    readonly failure: Failure,
    readonly tests?: readonly BenchTest[],
  ) {
    super(failure.message);
  }
}

/** What a simulation printed. */
export interface Transcript {
  readonly failure?: Failure;
  /** The first line that may mean a failure, though no pattern says so. */
  readonly suspicious?: string;
  /** Its last lines. */
  readonly tail: string;
}

const DEFAULT_FAIL_ON = /^\W*(?:ERRORS?|FAIL(?:S|ED|ING|URES?)?|FATAL)\b/;
const ZERO_COUNT = /^\W*(?:ERRORS|FAILS|FAILED|FAILURES|\w+ (?:COUNT|count))\s*[:=]\s*0\W*$/;
/** A line that speaks of failures only to say that there were none. */
const NONE_FAILED =
  /\b(?:errors|fail(?:s|ed|ures)|(?:error|fail\w*) (?:count|number))\W+0\b|\b(?:0|no|without) (?:\w+ )?(?:errors?|fail)/i;
const SUSPICIOUS = /\b(?:ERROR|FAIL|FATAL|TIMEOUT)|\b(?:[Ff]ailed|Timeout|Error|Fail|Fatal|[Mm]ismatch)\b/;
/** `$error`, `$fatal` and a broken assertion, as Icarus and Verilator print them; and cocotb's own count. */
const SEVERITY =
  /(?:\b(?:ERROR|FATAL)|%Error|%Fatal): (.+?:\d+): (?!Verilog \$stop)|\*\* TESTS=\d+ PASS=\d+ FAIL=[1-9]/;
const NO_MEMORY_FILE = /: \$readmem\w: Unable to open|\$readmem file not found/;
const [LINES_SHOWN, LONGEST_LINE] = [12, 400];

export function compileFailOn(failOn: string | undefined): (line: string) => boolean {
  if (failOn === undefined) return (line) => DEFAULT_FAIL_ON.test(line) && !ZERO_COUNT.test(line);
  try {
    const pattern = new RegExp(failOn);
    return (line) => failOn !== '' && pattern.test(line);
  } catch (error) {
    throw new InputError(`--fail-on: ${messageOf(error)}.`);
  }
}

/** `job.name` is what the user calls the bench. One that prints no failure and does not end is thrown as bad input. */
export async function runBench(
  job: Omit<ToolJob, 'deadline'>,
  options: BenchOptions,
  task: TaskOptions,
): Promise<Transcript & { exitCode: number }> {
  const { benchTimeout: deadline = DEFAULT_BENCH_TIMEOUT } = options;
  const { exitCode, signal, timedOut, timeout } = await watchJob({ ...job, deadline }, task);
  const { failure, tail, suspicious } = await scanLog(job, compileFailOn(options.failOn));
  const ending = tail && ` Its last lines:\n${tail}`;
  if (failure) return { failure, tail, exitCode: exitCode ?? 0 };
  if (timedOut) {
    const remedy =
      'It needs a $finish, or a longer --bench-timeout; or it waits for something that the design never does.';
    throw new InputError(`the bench had not ended after ${timeout} s. ${remedy}${ending}`, { file: job.name });
  }
  if (exitCode === null) throw new RigError(`The simulation of ${job.name} was killed by ${signal}.${ending}`);
  if (exitCode !== 0)
    return { failure: { message: `It ended with exit status ${exitCode}.${ending}` }, tail, exitCode };
  return { tail, exitCode, suspicious: options.failOn === undefined ? suspicious : undefined };
}

export function warnOfSuspicious(bench: string, { suspicious }: Transcript, task: TaskOptions): void {
  if (suspicious)
    warn(task, `${bench}: the bench printed "${suspicious}". If that is a failure, match it with --fail-on.`);
}

/** A bench may print without end, so only a few lines are kept. */
async function scanLog(
  { name, log }: Pick<ToolJob, 'name' | 'log'>,
  fails: (line: string) => boolean,
): Promise<Transcript> {
  const [tail, first]: [string[], string[]] = [[], []];
  let [failures, at, suspicious]: [number, string?, string?] = [0];
  for await (const whole of createInterface({ input: createReadStream(log), crlfDelay: Infinity })) {
    const line = stripVTControlCharacters(whole).trimEnd();
    const shown = line.slice(0, LONGEST_LINE).replace(/(?!\t)\p{Cc}/gu, '\uFFFD');
    if (line === '' || line.endsWith('Verilog $stop')) continue;
    // What the bench says without its file says nothing of the design.
    if (failures === 0 && NO_MEMORY_FILE.test(line))
      throw new InputError(`a memory's file is missing. Give its folder with --include.\n  ${shown}`, { file: name });
    const severity = SEVERITY.exec(line);
    if ((severity || fails(line)) && failures++ === 0) at = severity?.[1];
    if (failures > 0 && first.length < LINES_SHOWN) first.push(shown);
    if (failures === 0 && SUSPICIOUS.test(line) && !NONE_FAILED.test(line) && !/\bFAIL=0/.test(line))
      suspicious ??= shown.trim();
    if (tail.push(`  ${shown}`) > LINES_SHOWN) tail.shift();
  }
  const more = failures > 1 ? [`(${failures.toLocaleString('en')} lines in all report a failure)`] : [];
  const failure = failures > 0 ? { message: [...first, ...more].join('\n').trim(), at } : undefined;
  return { failure, tail: tail.join('\n'), suspicious };
}
