import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadBoard } from '../../harness/fpga/boards/load.js';
import { singleSource } from '../../harness/fpga/dut.js';
import { levelise } from '../../harness/fpga/ice40/cells/library.js';
import { placeAlone } from '../../harness/fpga/ice40/place.js';
import { findRouterStall } from '../../harness/fpga/ice40/router-stall.js';
import { separateInputs } from '../../harness/fpga/ice40/separate-inputs.js';
import { synthesise } from '../../harness/fpga/ice40/synthesise.js';
import { findToolchain } from '../../harness/fpga/ice40/toolchain.js';
import { listNets, makeCell, type Bit, type Module } from '../../harness/fpga/netlist.js';
import { runJob } from '../../harness/fpga/tools/process.js';
import { run } from '../../harness/index.js';
import { fixture, scratch } from '../support/files.js';
import { slow } from '../support/tiers.js';

const PARITY = { LUT_INIT: '0110100110010110' };
const makeModule = (cells, ports = {}): Module => ({ attributes: { top: '1' }, ports, cells, netnames: {} });

/** A ring of registers, each behind a LUT that has one net on three pins. */
function makeRing(length: number) {
  const q = (index: number) => 10 + (index % length);
  const cells = Array.from({ length }, (_, at) => [
    [
      `lut${at}`,
      makeCell('SB_LUT4', { I0: q(at + 1), I1: q(at + 1), I2: q(at + 1), I3: q(at + 7) }, { O: 1000 + at }, PARITY),
    ],
    [`ff${at}`, makeCell('SB_DFF', { C: 2, D: 1000 + at }, { Q: q(at) })],
  ]);
  return makeModule(Object.fromEntries(cells.flat()), { clk: { direction: 'input', bits: [2] } });
}

async function route(top: Module) {
  const path = scratch({ 'top.json': JSON.stringify({ modules: { top } }) });
  const command = (await findToolchain()).command('nextpnr-ice40', [
    '--hx1k',
    '--package',
    'tq144',
    '--json',
    'top.json',
  ]);
  return runJob({
    name: 'nextpnr-ice40',
    findStall: findRouterStall,
    ...command,
    cwd: path(),
    log: path('log'),
    deadline: 300,
  });
}

describe('one net on several inputs of a logic cell', () => {
  function evaluate(module: Module, inputs: number) {
    const levels = new Map<Bit, number>([
      ['0', 0],
      ['1', 1],
      [2, inputs & 1],
      [3, inputs >> 1],
    ]);
    for (const { inputs, table, output } of levelise(module).ordered) {
      levels.set(output, (table >> inputs.reduceRight((row: number, net) => 2 * row + levels.get(net), 0)) & 1);
    }
    return [levels.get(4), levels.get(5)];
  }

  test('is separated in every wiring, with the same function and the carry still beside its LUT', () => {
    for (let wiring = 0; wiring < 256; wiring++) {
      const [I0, I1, I2, I3] = [0, 2, 4, 6].map((shift) => ['0', '1', 2, 3][(wiring >> shift) & 3]);
      const before = makeModule({
        lut: makeCell('SB_LUT4', { I0, I1, I2, I3 }, { O: 4 }, { LUT_INIT: '0001101101001110' }),
        carry: makeCell('SB_CARRY', { I0: I1, I1: I2, CI: I3 }, { CO: 5 }),
      });
      const after = separateInputs(before);
      for (const cell of Object.values(after.cells)) {
        const nets = listNets(cell, 'input').filter((net) => net !== '0');
        expect(nets).toEqual([...new Set(nets)]);
      }
      const { lut, carry } = after.cells;
      expect(listNets(carry, 'input')).toEqual(listNets(lut, 'input').slice(1));
      for (const inputs of [0, 1, 2, 3]) expect(evaluate(after, inputs)).toEqual(evaluate(before, inputs));
    }
  });

  test('is all that is changed', () => {
    const module = makeModule({ lut: makeCell('SB_LUT4', { I0: '0', I1: '0', I2: 2, I3: 3 }, { O: 4 }, PARITY) });
    expect(separateInputs(module)).toEqual(module);
  });

  slow('traps the real router, which is stopped and named, until it is separated', async () => {
    await expect(route(makeRing(160))).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringMatching(/^nextpnr-ice40 was stopped, since its router made no progress in \d+ iterations/),
    });
    expect(await route(separateInputs(makeRing(160)))).toContain('Routing complete');
  });

  slow('passes on a board', async () => {
    const [design, vectors] = ['dbl.v', 'dbl.csv'].map((name) => fixture(`faults/verdicts/router-loop/${name}`));
    expect(await run(design, { vectors, board: 'icestick' })).toMatchObject({ result: 'pass' });
  });

  slow("gets an Fmax, and the counts of the design's own netlist", async () => {
    const verilog = `module twice(input clk, input [47:0] x, output reg [47:0] y);
      wire [47:0] carries;
      wire [48:0] c = {carries, 1'b0};
      genvar i;
      for (i = 0; i < 48; i = i + 1) SB_CARRY carry(.I0(x[i]), .I1(x[i]), .CI(c[i]), .CO(carries[i]));
      always @(posedge clk) y <= y ^ carries;
    endmodule`;
    const [synthesis, board] = [await synthesise(singleSource(verilog, 'twice')), await loadBoard('icestick')];
    expect((await placeAlone(synthesis, board, 1)).fmaxMHz).toBeGreaterThan(12);
    expect(synthesis).toMatchObject({ luts: 48, carries: 48 });
  });
});

describe("a router's log", () => {
  /** `report` gives the arcs that a thousand iterations routed without a rip-up, and the arcs left after them. */
  function makeLog(reports: number, report: (index: number) => [number, number]) {
    const lines = Array.from({ length: reports }, (_, index) => {
      const [clean, left] = report(index);
      return `Info: ${1000 * (index + 1)} | 1 1 | ${1000 - clean} ${clean} | ${left}| 0.03 0.22|\n`;
    });
    return lines.join('');
  }

  test('shows no stall at any time while a large design is routed', () => {
    const lines = readFileSync(fixture('router.log'), 'utf8').split('\n');
    expect(lines.length).toBeGreaterThan(30);
    for (let end = 0; end <= lines.length; end++)
      expect(findRouterStall(lines.slice(0, end).join('\n'))).toBeUndefined();
  });

  test.for([
    ['a loop', makeLog(60, () => [0, 40]), /in 59000 iterations, with 40 arcs left\. Try another --toolchain/],
    ['a loop that is still young', makeLog(30, () => [0, 40]), undefined],
    ['a long plateau', makeLog(400, (at) => [200, 40 + (at % 7)]), /in 399000 iterations.*larger --board/],
    ['a short plateau', makeLog(200, (at) => [200, 40 + (at % 7)]), undefined],
    ['a long plateau after a longer descent', makeLog(900, (at) => [200, Math.max(40, 540 - at)]), undefined],
    ['a slow descent with a rip-up at every step', makeLog(900, (at) => [0, 100 - Math.floor(at / 20)]), undefined],
    ['a loop that has ended', makeLog(100, (at) => [0, at < 99 ? 40 : 0]), undefined],
  ])('with %s', ([, log, stall]) => {
    expect(findRouterStall(log)).toEqual(stall && expect.stringMatching(stall));
  });
});
