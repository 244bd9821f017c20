import { formatPosition, InputError, type Position } from '../../common/errors.js';
import { maskOf } from '../../vectors/ports.js';
import { FALSE } from '../spec/condition.js';
import type { Abort, Par, Pipeline, Row, Word } from '../spec/model.js';
import { allResources, defaultWord, type SpecPorts } from '../spec/ports.js';

export type HazardKind = 'conflict' | 'collision' | 'overtaking' | 'join overrun' | 'instant loop' | 'unknown slowest';

/** Thrown by a machine at the first thing that the hardware could not do as the spec means it. */
export class Hazard extends Error {
  constructor(
    readonly kind: HazardKind,
    message: string,
    readonly at: Position,
    /** The rows of the tokens that are involved, and the emits or edges that they pass. */
    readonly rows: readonly WordSource[] = [],
    /** The step that is involved, where the rows do not show it. */
    readonly step?: Par | Pipeline,
  ) {
    // Searches meet hazards by the thousand and need no stack, which is slow to take.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** An active row, a passed emit or a taken edge. */
export type WordSource = Row | { readonly kind?: 'emit'; readonly word: Word; readonly at: Position };

export const isRow = (driver: object): driver is Row => 'index' in driver;

/** Says where a token comes from. One that a pipeline has just started comes from no row. */
export function describe(driver: WordSource | undefined): string {
  if (!driver) return "the pipeline's entry";
  return `${isRow(driver) ? `row ${JSON.stringify(driver.name)}` : `the ${driver.kind ?? 'edge'}`} (${formatPosition(driver.at)})`;
}

/** Gives the control word: the OR of all drivers, no two of which may name one resource, and defaults for the rest. */
export function makeWordMerger(ports: SpecPorts): (drivers: readonly WordSource[]) => bigint {
  const resources = allResources(ports);
  const defaults = defaultWord({ resources });
  return (drivers) => {
    let [value, claims] = [0n, 0n];
    for (const driver of drivers) {
      const shared = claims & driver.word.claims;
      if (shared !== 0n) {
        const other = drivers.find(({ word }) => (word.claims & shared) !== 0n) as WordSource;
        const resource = resources.find((each) => (maskOf(each) & shared & other.word.claims) !== 0n);
        const message =
          other === driver
            ? `${describe(driver)} is passed twice, and so drives ${resource?.name} twice`
            : `${describe(other)} and ${describe(driver)} both drive ${resource?.name}`;
        throw new Hazard('conflict', message, driver.at, [other, driver]);
      }
      value |= driver.word.value;
      claims |= driver.word.claims;
    }
    return defaults === 0n ? value : value | (defaults & ~claims);
  };
}

export function collision(row: Row, first: WordSource | undefined, second: WordSource | undefined): Hazard {
  const message = `two tokens reach ${describe(row)} together, from ${describe(first)} and ${describe(second)}`;
  return new Hazard('collision', message, row.at, [row]);
}

export function overtaking(pipeline: Pipeline, leaving: Row | undefined, behind: Row | undefined): Hazard {
  const where = behind ? `at ${describe(behind)}` : 'in it';
  const message = `a token leaves this pipeline from ${describe(leaving)} while an earlier one is still ${where}`;
  return new Hazard('overtaking', message, pipeline.at, [leaving ?? [], behind ?? []].flat(), pipeline);
}

export function secondToken(abort: Abort, rows: readonly Row[]): Hazard {
  const message = `a second token enters this ${abort.when === FALSE ? 'timeout' : 'abort'}, which takes one at a time`;
  return new Hazard('collision', message, abort.at, rows);
}

export function overrun(par: Par): Hazard {
  const message = 'a second token of the pipeline reaches the join of this par before it has fired for the first';
  return new Hazard('join overrun', message, par.at, [], par);
}

/** Legal in the language, but the gates cannot do it. The searches avoid it as they do a hazard. */
export class Unsupported extends Hazard {
  constructor(pipeline: Pipeline) {
    const message = 'a pipeline whose body varies in length can work for only one token of an outer pipeline at a time';
    super('collision', message, pipeline.at, [], pipeline);
  }

  toError(cycle: number): InputError {
    const remedy = 'Give its body a fixed length, as `balance: true` does, or give the outer pipeline a larger dii.';
    return new InputError(
      `not supported: ${this.message}, and here it gets a second after cycle ${cycle}. ${remedy}`,
      this.at,
    );
  }
}

export function unknownSlowest(par: Par, assumed: number, slower: number): Hazard {
  const message = `data decides which branch of this par ends last: here branch ${slower + 1} outlasts branch ${assumed + 1}`;
  return new Hazard('unknown slowest', message, par.at, [], par);
}
