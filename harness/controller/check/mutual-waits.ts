// Finds threads that wait on one another, as a greatest fixed point. Every wait that holds a token is first taken to
// last for ever. Then each is dropped that could end with some values which the other tokens can still drive.
import { maskOf } from '../../vectors/ports.js';
import { ALWAYS, type Guard, NEVER } from '../graph/bdd.js';
import type { Budget } from '../graph/budget.js';
import { isFlipFlop, type Node, scopesOf } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import type { Marking } from '../graph/stepper.js';
import { exitGuard, type Wait } from '../graph/waits.js';

interface Exit {
  readonly flipFlop: Node;
  readonly guard: Guard;
}

export class MutualWaits {
  /** For each wait: its flip-flops, each with the condition for leaving it from there. */
  private readonly waits: readonly (readonly Exit[])[];

  constructor(
    private readonly moves: Moves,
    waits: readonly Wait[],
    private readonly budget: Budget,
  ) {
    const { nodes } = moves.graph;
    const timesOut = ({ flipFlop }: Exit): boolean =>
      scopesOf(flipFlop.scope).some(({ step }) => step.kind === 'abort' && step.cycles < Infinity);
    this.waits = waits
      .map((wait) => [...wait].map((id) => ({ flipFlop: nodes[id]!, guard: exitGuard(moves, wait, id) })))
      .filter((exits) => !exits.some(timesOut));
  }

  /** Where tokens may come to wait. */
  get flipFlops(): Node[] {
    return this.waits.flat().map(({ flipFlop }) => flipFlop);
  }

  /** The flip-flops of a marking whose tokens can never leave their waits, whatever the inputs. */
  stuckIn(marking: Marking): Node[] {
    const { guards, graph } = this.moves;
    const tokens = [...marking.keys()].map((id) => graph.nodes[id]!).filter(isFlipFlop);
    let stuck = this.waits.filter((exits) => exits.some(({ flipFlop }) => marking.has(flipFlop.id)));
    for (let count = Infinity; stuck.length > 0 && stuck.length < count;) {
      count = stuck.length;
      const { reachable, readable } = this.future(tokens, stuck);
      const isClosed = ({ flipFlop, guard }: Exit): boolean =>
        !reachable.has(flipFlop) || guards.and(guard, readable) === NEVER;
      stuck = stuck.filter((exits) => exits.every(isClosed));
    }
    return tokens.filter((token) => stuck.flat().some(({ flipFlop }) => flipFlop === token));
  }

  /** Where the tokens can still go, and what conditions can still read, if the `stuck` waits last. */
  private future(
    tokens: readonly Node[],
    stuck: readonly (readonly Exit[])[],
  ): { reachable: Set<Node>; readable: Guard } {
    const { guards, graph, onward } = this.moves;
    const reachable = new Set(tokens);
    let readable = ALWAYS;
    for (let known = 0; known < reachable.size;) {
      known = reachable.size;
      this.budget.spend(known / 4);
      readable = graph.reads!.reduce((guard, resource) => {
        const names = ({ word }: Node): boolean => (word.claims & maskOf(resource)) !== 0n;
        const isHeld = stuck.some((exits) => exits.every(({ flipFlop }) => names(flipFlop)));
        const words = [...[...reachable].filter(names).map(({ word }) => word.value), ...(isHeld ? [] : [0n])];
        return guards.and(
          guard,
          words.reduce((sum, word) => guards.or(sum, this.moves.reads(resource, word)), NEVER),
        );
      }, ALWAYS);
      for (const { id } of reachable) {
        for (const { to, guard } of onward[id] ?? []) if (guards.and(guard, readable) !== NEVER) reachable.add(to);
      }
    }
    return { reachable, readable };
  }
}
