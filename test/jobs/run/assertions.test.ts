import { expect, test } from 'vitest';
import { scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';

/** It takes a word in one cycle of four, and counts the words. */
const SINK = `module sink(input clk, rst, valid, input [31:0] data, output ready);
  reg [1:0] turn; reg [9:0] taken; reg [31:0] seen; reg waits;
  assign ready = turn == 3;
  always @(posedge clk) begin
    {turn, taken, seen, waits} <= rst ? 0 : {turn + 2'd1, taken + (valid && ready), data, valid && !ready};
    if (!rst && $past(valid && !ready && !rst)) assume (valid && $stable(data));
    if (!rst && waits) assert (data == seen);
    if (!rst) assert (taken != 700);
    if (!rst && taken == 1000) assert (0);
    cover (taken == 5);
    cover (taken == 900);
  end
endmodule`;

test('assertions are a reference, and assumptions steer the stimulus', async () => {
  const path = scratch({ 'sink.v': SINK, 'bad.csv': 'valid,data\n1,5\n1,5\n1,6\n' });
  const at = (line) => `${path('sink.v')}:${line}`;

  const short = await runOnNetlist(path('sink.v'), { soak: true, cycles: 1000 });
  expect(short).toMatchObject({ result: 'pass', cycles: 1000, checkedCycles: 1000 });
  expect(short.assertions).toEqual({
    checked: 3,
    neverEnabled: [at(9)],
    covers: [
      { at: at(10), hit: true },
      { at: at(11), hit: false },
    ],
  });
  expect(short.cycles / short.clocks!).toBeGreaterThan(0.5);
  expect(short.clocks).toBeGreaterThan(1000);

  // A stream has the vectors of the soak, and the command that is printed has enough of them.
  const soaked = await runOnNetlist(path('sink.v'), { soak: true, cycles: 100_000 });
  expect(soaked).toMatchObject({ result: 'failed', failure: { at: at(8) } });
  expect(soaked.repeat).toContain(`--soak --cycles ${soaked.failure!.cycle! + 1} --seed 1`);
  expect((await runOnNetlist(path('sink.v'), { cycles: soaked.cycles })).failure).toEqual(soaked.failure);
  expect((await runOnNetlist(path('sink.v'), { soak: true, cycles: soaked.cycles - 1 })).result).toBe('pass');

  await expect(runOnNetlist(path('sink.v'), { vectors: path('bad.csv') })).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining(`${at(6)}: the stimulus breaks this assumption in cycle 2`),
  });
});
