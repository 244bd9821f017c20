import { describe, expect, test, vi } from 'vitest';
import { packedCells, placeAlone } from '../../harness/fpga/ice40/place.js';
import { synthesise } from '../../harness/fpga/ice40/synthesise.js';
import { ToolError } from '../../harness/fpga/tools/process.js';
import { controllerVerilog } from '../../harness/jobs/generate.js';
import { controllerOf } from '../controller/arch/specs.js';

vi.mock('../../harness/fpga/ice40/place.js');
vi.mock('../../harness/fpga/ice40/synthesise.js');

const controller = controllerOf({ resources: { a: 1 }, flow: [{ do: { a: 1 } }] });
const job = { name: 'tool', command: [], log: 'tool.log', deadline: 1 };
const timeout = new ToolError(job, null, '', 'was stopped after 1 s');
const [BEST, SECOND] = ['a single-thread ROM', 'communicating state machines'];

/** Runs `auto` with stand-in tools, of which one throws on the Verilog that contains `victim`. */
async function auto(stage: string, victim: string, error: Error) {
  const reach = (current, verilog) => {
    if (current === stage && verilog.includes(victim)) throw error;
  };
  vi.mocked(synthesise).mockImplementation(async ({ files }) => {
    const [verilog] = Object.values(files);
    reach('synthesis', verilog);
    const luts = verilog.includes(BEST) ? 1 : verilog.includes(SECOND) ? 2 : 3;
    return { luts, ffs: 1, carries: 0, brams: 0, netlist: verilog, top: 'subject', tools: undefined };
  });
  vi.mocked(packedCells).mockImplementation(async ({ netlist, luts }) => (reach('packing', netlist), luts));
  vi.mocked(placeAlone).mockImplementation(
    async ({ netlist }) => (reach('placing', netlist), { fmaxMHz: 99, netlist }),
  );
  const lines = [];
  const { verilog } = await controllerVerilog(
    { controller },
    { arch: 'auto' },
    { onProgress: (line) => lines.push(line) },
  );
  return { verilog, warnings: lines.filter((line) => line.includes('warning')) };
}

describe.each(['synthesis', 'packing', 'placing'])('in %s', (stage) => {
  test('a timeout drops one candidate, with a warning', async () => {
    const { verilog, warnings } = await auto(stage, BEST, timeout);
    expect(verilog).toContain(SECOND);
    expect(warnings).toEqual([`auto for subject: warning: dropped ${BEST}: tool was stopped after 1 s.`]);
  });

  test('a timeout of every candidate is an error of the rig', async () => {
    await expect(auto(stage, 'module', timeout)).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringMatching(/no candidate left: tool was stopped after 1 s.\nIts log is tool.log/),
    });
  });

  test.each([
    ['a failed tool', new ToolError(job, 1, '', 'failed with exit code 1')],
    ['an abort', new DOMException('aborted', 'AbortError')],
  ])('%s ends the choice', async (_, error) => {
    await expect(auto(stage, BEST, error)).rejects.toBe(error);
  });
});
