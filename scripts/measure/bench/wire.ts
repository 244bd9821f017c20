import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { BoardTarget } from '../../../harness/board/link/board-target.js';
import { wallClock, type Connection } from '../../../harness/board/link/connection.js';
import { Link } from '../../../harness/board/link/link.js';
import { VirtualBoard } from '../../../harness/board/virtual/board.js';
import { packagePath } from '../../../harness/common/package.js';
import { loadController } from '../../../harness/controller/load.js';
import type { Controller } from '../../../harness/controller/spec/model.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { specReference } from '../../../harness/controller/spec-reference.js';
import { cycleBits } from '../../../harness/fpga/shell.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { runPlan, type Plan, type TraceOptions } from '../../../harness/jobs/run/plan.js';
import { mirror } from '../campaigns/mirror.js';
import { inScratchFolder, race, type Benchmark, type Table } from './benchmark.js';

const BAUD = 3_000_000;
/** Eight of every ten bits on a UART are data. */
const DATA_BITS_PER_SECOND = 0.8 * BAUD;

const MIN_HOST_CYCLES = 300_000;

type Case = readonly [kind: 'random' | 'soak', cycles: number, latencyMs: number];

/** With a fixed nonce, the host says the same each time. */
async function time(
  controller: Controller,
  connection: Connection,
  plan: Plan,
  traces: TraceOptions = {},
): Promise<{ seconds: number; bytes: number }> {
  const link = new Link(connection, { baud: BAUD, timeout: 5, random: () => 0 });
  const target = new BoardTarget(link, portsOf(controller.spec));
  const verdict = await runPlan(specReference(controller), target, plan, traces).finally(() => link.close());
  const { result, error, boardSeconds, retries } = verdict;
  if (result !== 'pass' || retries > 0) throw new Error(`the run did not pass at the first try: ${error ?? result}`);
  return { seconds: boardSeconds, bytes: link.statistics.bytesSent + link.statistics.bytesReceived };
}

/** Answers each request at once with the next recorded reply, which leaves only the host's own work. */
function playBack(recording: readonly Buffer[]): Connection {
  const replies = Buffer.concat(recording).toString('latin1').split('\n').values();
  const stream = new Duplex({
    read() {},
    write(_, __, done) {
      setImmediate(() => stream.push(`${replies.next().value}\n`, 'latin1'));
      done();
    },
  });
  // A retry would put the recording out of step, so no timer ever fires.
  const clock = { ...wallClock, after: () => () => {} };
  return { target: 'virtual', name: 'the recording', stream, clock, close: () => Promise.resolve() };
}

/** The baud rate that the host could keep up with, where the data of `plan` fill a line for so many `bitTimes`. */
function hostAlone(
  controller: Controller,
  recording: readonly Buffer[],
  plan: Plan,
  bitTimes: number,
): Promise<Table[number]> {
  const megabaud =
    (...work: [Plan, TraceOptions?]) =>
    async () =>
      bitTimes / (await time(controller, playBack(recording), ...work)).seconds / 1e6;
  return inScratchFolder(async (folder) => {
    const [file, vcd] = [join(folder, 'vectors.csv'), join(folder, 'waves.vcd')];
    const dump = join(folder, 'vectors.vcd');
    await time(controller, playBack(recording), plan, { trace: file, vcd: dump });
    return race(3, {
      'Host alone, Mbaud': megabaud(plan),
      'with `--vectors`': megabaud({ kind: 'vectors', file }),
      'with `--vcd`': megabaud(plan, { vcd }),
      'with both': megabaud({ kind: 'vectors', file }, { vcd }),
      'from a VCD': megabaud({ kind: 'vectors', file: dump }),
    });
  });
}

async function measure(controller: Controller, cases: readonly Case[]): Promise<Table> {
  const { netlist, board } = await buildDesign(controller.spec, { board: 'icestick', baud: BAUD });
  const virtual = await VirtualBoard.load({ netlistFile: netlist, clockHz: board.clockHz, baud: BAUD });
  // Past the power-on reset, which would swallow the first request.
  await new Promise<void>((resolve) => virtual.clock.after(1, resolve));
  const { inputBits, outputBits } = cycleBits(portsOf(controller.spec));
  const rows = [];
  for (const [kind, cycles, latencyMs] of cases) {
    const plan: Plan = { kind, seed: 1, cycles };
    const connection = await virtual.connect({ latencyMs });
    const recording: Buffer[] = [];
    connection.stream.on('data', (bytes: Buffer) => recording.push(bytes));
    const { seconds, bytes } = await time(controller, connection, plan);
    const limit = kind === 'soak' ? virtual.clockHz : DATA_BITS_PER_SECOND / Math.max(inputBits, outputBits);
    rows.push({
      Controller: `${controller.spec.name}, ${inputBits} in, ${outputBits} out`,
      Run: kind === 'soak' ? 'soak' : 'stream',
      Cycles: cycles,
      'Latency, ms': latencyMs,
      'Bytes a cycle': bytes / cycles,
      'Cycles/s of board time': cycles / seconds,
      '% of limit': (100 * cycles) / seconds / limit,
      ...(kind === 'random' &&
        cycles >= MIN_HOST_CYCLES &&
        (await hostAlone(controller, recording, plan, (BAUD * cycles) / limit))),
    });
  }
  return rows;
}

export const benchmark: Benchmark = {
  title: "The link at 3 Mbaud against the UART's limit, and a soak against the clock",
  async measure() {
    const fourLoops = await loadController(packagePath('examples/four_loops.yaml'));
    return [
      ...(await measure(fourLoops, [
        ['random', 30_000, 4],
        ['random', 300_000, 4],
        ['random', 100_000, 16],
        ['soak', 10_000_000, 4],
      ])),
      ...(await measure(mirror(16, 4), [['random', 300_000, 4]])),
    ];
  },
};
