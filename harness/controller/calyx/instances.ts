// Translates each component once, and lists its instances from the top down.
import { InputError } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { unknown } from '../../common/text/suggest.js';
import { CellTypes } from './cell-types.js';
import { controlTree } from './control-tree.js';
import { findDrivers, type Driver } from './drivers.js';
import type { Sources } from './imports.js';
import { leftOut } from './parse-control.js';
import { scheduleControl, type Schedule } from './schedule.js';
import { Scope, type TypedCell } from './scope.js';
import type { Component } from './syntax.js';

export interface ScheduledComponent extends Schedule {
  readonly scope: Scope;
  /** The number of cycles that the component takes, if its control is static. */
  readonly latency?: number;
  readonly drivers: ReadonlyMap<string, readonly Driver[]>;
}

/** A net's full name is `path` and its own. So a caller's `cell.port` and the callee's `port` are one net. */
export interface Instance {
  /** Empty for the top, and else ending in a dot. */
  readonly path: string;
  readonly design: ScheduledComponent;
}

function topOf({ definitions, files }: Sources): Component {
  const components = [...definitions.values()].filter((definition) => definition.kind === 'component');
  const [marked, second] = components.filter(({ attributes }) => attributes.get('toplevel'));
  if (second) throw new InputError(`both ${marked!.name} and ${second.name} are marked "toplevel".`, second.at);
  const top = marked ?? components.find(({ name }) => name === 'main');
  const names = components.map(({ name }) => name);
  if (!top) throw new InputError(unknown('component', 'main', names), { file: files[0]!, line: 1 });
  // The host is the caller of the top, and has only memories to pass to it.
  const cells = top.cells.map((cell) => {
    if (cell.isRef && !/_mem_d\d$/.test(cell.type)) throw leftOut('a ref cell of the top that is no memory', cell.at);
    return cell.isRef ? { ...cell, isRef: false, attributes: new Map([['external', 1]]) } : cell;
  });
  return { ...top, cells, attributes: new Map([...top.attributes, ['toplevel', 1]]) };
}

/** The top is the first. */
export function elaborateInstances(sources: Sources): Instance[] {
  const types = new CellTypes(sources.definitions);
  const top = topOf(sources);
  const designs = new Map<Component, ScheduledComponent>();
  const instances: Instance[] = [];
  let nets = 0;

  function translate(component: Component): ScheduledComponent {
    const scope = new Scope(component, types);
    const tree = controlTree(scope);
    const schedule = scheduleControl(scope, tree, component === top);
    return { scope, latency: tree?.latency, ...schedule, drivers: findDrivers(scope, tree, schedule) };
  }

  function visit(component: Component, path: string, callers: readonly string[]): void {
    const { name, at } = component;
    if (callers.includes(name)) throw new InputError(`${name} contains itself: ${[...callers, name].join(' > ')}.`, at);
    checkLimit('levels of nesting', callers.length, at);
    const design = designs.get(component) ?? translate(component);
    designs.set(component, design);
    checkLimit('gates', (nets += 1 + design.scope.nets.size), at);
    instances.push({ path, design });
    for (const { name: cell, type, isRef } of design.scope.cells.values()) {
      if (!isRef && type.definition?.kind === 'component')
        visit(type.definition, `${path}${cell}.`, [...callers, name]);
    }
  }

  visit(top, '', []);
  const { go, done } = instances[0]!.design.scope.type;
  if (!go || !done) throw new InputError(`the top, ${top.name}, needs a @go and a @done port.`, top.at);
  return instances;
}

/** The cells that are modules. A component is flattened, and a `ref` cell is only wires. */
export function primitivesOf({ design }: Instance): TypedCell[] {
  return [...design.scope.cells.values()].filter(({ type, isRef }) => !isRef && type.definition?.kind !== 'component');
}
