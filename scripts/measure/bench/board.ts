import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BoardTarget } from '../../../harness/board/link/board-target.js';
import { Link } from '../../../harness/board/link/link.js';
import { VirtualBoard, type VirtualDesign } from '../../../harness/board/virtual/board.js';
import { Receiver, Transmitter } from '../../../harness/board/virtual/uart.js';
import { packagePath } from '../../../harness/common/package.js';
import { fixedVerilog } from '../../../harness/controller/arch/fixed.js';
import { loadController } from '../../../harness/controller/load.js';
import type { Controller } from '../../../harness/controller/spec/model.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { specReference } from '../../../harness/controller/spec-reference.js';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { standardDut } from '../../../harness/fpga/dut.js';
import { buildBitstream } from '../../../harness/fpga/ice40/bitstream.js';
import { runPlan, type Plan } from '../../../harness/jobs/run/plan.js';
import { decodeBitstream, verilateBitstream } from '../peers/decoded.js';
import { race, seconds, type Benchmark, type Table } from './benchmark.js';
import { outputOf } from './command.js';
import { atBothSizes } from './specs.js';

const BAUD = 3_000_000;
/** Each takes over a million clocks. */
const WORKLOADS: Record<string, Plan> = {
  stream: { kind: 'random', seed: 1, cycles: 50_000 },
  soak: { kind: 'soak', seed: 1, cycles: 1_000_000 },
};

interface Subject {
  readonly controller: Controller;
  readonly cells: number;
  readonly design: VirtualDesign;
  readonly program: string;
  readonly folder: string;
}

/** The traffic of one run, which both simulators are then given. */
interface Recording {
  /** By the clock at which the host wrote them. */
  readonly sent: ReadonlyMap<number, number[]>;
  readonly received: Buffer;
  readonly clocks: number;
}

async function record({ design, controller }: Subject, plan: Plan): Promise<Recording> {
  const board = await VirtualBoard.load(design);
  const sent = new Map<number, number[]>();
  const received: number[] = [];
  const connection = await board.connect({
    toBoard(byte) {
      if (!sent.get(board.clock.clocks)?.push(byte)) sent.set(board.clock.clocks, [byte]);
      return [byte];
    },
    toHost(byte) {
      received.push(byte);
      return [byte];
    },
  });
  const link = new Link(connection, { baud: BAUD, timeout: 5 });
  await link.identify();
  const { result, error } = await runPlan(
    specReference(controller),
    new BoardTarget(link, portsOf(controller.spec)),
    plan,
  );
  await link.close();
  if (result !== 'pass') throw new Error(`the recorded run did not pass: ${error ?? result}`);
  return { sent, received: Buffer.from(received), clocks: board.clock.clocks };
}

/** From power-on, with the bridge and the serial stream, and on code that V8 has yet to optimise. */
async function onVirtualBoard(design: VirtualDesign, { sent, clocks }: Recording): Promise<number> {
  const board = await VirtualBoard.load(design);
  const { stream, clock } = await board.connect();
  stream.resume();
  const until = (time: number): Promise<void> =>
    new Promise((resolve) => clock.after((1000 * time) / design.clockHz - clock.now(), resolve));
  return seconds(async () => {
    for (const [time, bytes] of sent) await until(time).then(() => stream.write(Buffer.from(bytes)));
    await until(clocks);
  });
}

async function underVerilator({ program, design, folder }: Subject, recording: Recording): Promise<number> {
  const { sent, clocks } = recording;
  const bitClocks = design.clockHz / design.baud;
  const [line, transmitter, queue] = [Buffer.alloc(clocks), new Transmitter(), [] as number[]];
  let drawn = 0;
  for (const [time, bytes] of [...sent, [clocks, []] as const]) {
    transmitter.draw(line.subarray(drawn), time - drawn, bitClocks, queue);
    queue.push(...bytes);
    drawn = time;
  }
  const [rx, tx] = [join(folder, 'rx'), join(folder, 'tx')];
  await writeFile(rx, line);
  const taken = Number(await outputOf([program, rx, tx]));

  const received: number[] = [];
  new Receiver().scan(await readFile(tx), clocks, bitClocks, (byte) => received.push(byte));
  if (!recording.received.equals(Buffer.from(received))) throw new Error('the decoded bitstream gave other replies');
  return taken;
}

async function prepare(file: string, folder: string): Promise<Subject> {
  const controller = await loadController(file);
  const board = await loadBoard();
  const build = await buildBitstream(standardDut(portsOf(controller.spec), fixedVerilog(controller, 'multi')), {
    board,
    baud: BAUD,
  });
  const design = { netlistFile: build.netlist, clockHz: board.clockHz, baud: BAUD };
  const program = await verilateBitstream(
    await decodeBitstream(build, folder),
    packagePath('scripts/measure/peers/replay.cpp'),
    folder,
    '-O3',
  );
  return { controller, cells: build.cells, design, program, folder };
}

async function measure(subject: Subject): Promise<Table> {
  const { controller, cells, design } = subject;
  const rows = [];
  for (const [name, plan] of Object.entries(WORKLOADS)) {
    const recording = await record(subject, plan);
    const { ours, peer } = await race(3, {
      ours: () => onVirtualBoard(design, recording),
      peer: () => underVerilator(subject, recording),
    });
    rows.push({
      Rows: controller.spec.rows.length,
      'Logic cells': cells,
      Traffic: name,
      'Board time, s': recording.clocks / design.clockHz,
      'mtrom, M clocks/s': recording.clocks / ours / 1e6,
      'Verilator, M clocks/s': recording.clocks / peer / 1e6,
      'Times as fast': peer / ours,
    });
  }
  return rows;
}

export const benchmark: Benchmark = {
  title: 'Virtual board against Verilator',
  needs: ['verilator', 'iceunpack', 'icebox_vlog'],
  measure: () => atBothSizes(prepare, measure),
};
