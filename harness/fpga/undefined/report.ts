// What a run and a proof say of a user's undefined values.
import { formatPosition } from '../../common/errors.js';
import { version } from '../../common/package.js';
import type { TaskOptions } from '../../common/task.js';
import { warn } from '../../common/warnings.js';
import { findToolchain, type ToolOptions } from '../ice40/toolchain.js';
import { cached } from '../tools/cache.js';
import type { UserModule } from '../user/load.js';
import { findDependence, type Dependence } from './find.js';
import { explainOrigin, type Origin } from './origins.js';

/** An x in the source has a warning of its own, and a collision one from the cycle in which it happens. */
const IN_A_RUN: readonly Origin['kind'][] = ['register', 'word', 'index'];
const IN_A_PROOF: readonly Origin['kind'][] = [...IN_A_RUN, 'collision', 'division', 'x'];
const RUN_SECONDS = 3;
const MAX_WARNINGS = 5;

function explainAt({ at, locate }: UserModule, origin: Origin): string {
  return `${formatPosition(origin.places.map(locate).find(Boolean) ?? at)}: ${explainOrigin(origin)}`;
}

export async function warnOfUndefined(
  module: UserModule,
  { toolchain, resetCycles }: ToolOptions & { readonly resetCycles: number },
  task: TaskOptions,
): Promise<void> {
  const question = { kinds: IN_A_RUN, resetCycles };
  // Even a search that ran out of time is kept, so that only a design's first run waits for it.
  const key = [version, module.sources, module.wiring, question, (await findToolchain(toolchain, task)).versions];
  const search = (): Promise<Dependence> => findDependence(module, question, { toolchain, seconds: RUN_SECONDS }, task);
  const { origins, undecided } = (await cached('undefined', key, search)).value;
  if (undecided)
    task.onProgress?.(`No undefined value was seen to reach an output, but none is ruled out: ${undecided}.`);
  const effect = 'and the undefined value can reach an output.';
  for (const origin of origins.slice(0, MAX_WARNINGS)) warn(task, `${explainAt(module, origin)}, ${effect}`);
  const others = origins.slice(MAX_WARNINGS).map(({ name }) => name);
  if (others.length > 0) warn(task, `${formatPosition(module.at)}: so can an undefined value of ${others.join(', ')}.`);
}

/** Says why a proof of a module's netlist does not hold for its source, unless it does. */
export async function findObstacleToProof(
  module: UserModule,
  options: ToolOptions & { readonly seconds: number },
  task: TaskOptions,
): Promise<string | undefined> {
  const { origins, undecided } = await findDependence(module, { kinds: IN_A_PROOF, resetCycles: 1 }, options, task);
  if (origins[0]) return `${explainAt(module, origins[0])}, and an output depends on that undefined value`;
  return undecided && `its outputs may depend on a value that the source leaves undefined: ${undecided}`;
}
