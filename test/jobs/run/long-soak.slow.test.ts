import { expect, test, vi } from 'vitest';
import { packFields } from '../../../harness/board/link/bits.js';
import { BoardTarget } from '../../../harness/board/link/board-target.js';
import type { Link } from '../../../harness/board/link/link.js';
import { Command, type Request } from '../../../harness/board/link/protocol.js';
import { FastSimulator } from '../../../harness/controller/reference/fast/simulator.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { specReference } from '../../../harness/controller/spec-reference.js';
import { compareSoak } from '../../../harness/jobs/run/soak.js';
import { fold } from '../../../harness/vectors/signature.js';
import { fourLoops } from '../../support/link.js';

// Six minutes on a real board, and far longer on the virtual one. A stand-in for the board and the reference both
// skip these cycles, so what is tested is the host's counting.
const SKIPPED = 2 ** 32;

test('a fault past 2^32 cycles is traced to its cycle in one replay', async () => {
  const { advance } = FastSimulator.prototype;
  const compile = FastSimulator.compile;
  vi.spyOn(FastSimulator, 'compile').mockImplementationOnce(async (...args) => {
    const simulator = await compile(...args);
    simulator.advance = (cycles) => {
      if (simulator.cycle < SKIPPED) simulator.cycle += cycles;
      else advance.call(simulator, cycles);
    };
    return simulator;
  });

  const wrongCycle = SKIPPED + 1234;
  let sessions = 0;
  async function* exchange(requests: Iterable<Request>) {
    sessions++;
    const board = await compile(fourLoops, 1);
    let [cycle, signature] = [0, 0n];
    for (const request of requests) {
      const end = cycle + (request.command === Command.soak ? request.count! : 0);
      for (cycle = Math.max(cycle, Math.min(end, SKIPPED)); cycle < end; cycle++) {
        signature = fold(signature, board.step().word ^ (cycle === wrongCycle ? 0x10n : 0n));
      }
      yield [request, packFields([signature], 32)];
    }
  }

  const findings = await compareSoak(
    specReference(fourLoops),
    new BoardTarget({ exchange, connection: {} } as unknown as Link, portsOf(fourLoops.spec)),
    { seed: 1, cycles: 2 ** 33 },
    [],
    {},
  );
  expect(findings).toMatchObject({ cycles: wrongCycle + 1, mismatch: { cycle: wrongCycle, resource: 'r1' } });
  expect(sessions).toBe(2);
});
