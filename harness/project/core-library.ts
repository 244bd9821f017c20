// Finds the core that a dependency names. Nothing is fetched.
import { join } from 'node:path';
import { glob } from 'tinyglobby';
import { InputError, type Position } from '../common/errors.js';
import { loadCore, type Core } from './core-file.js';

/** `vendor:library:name:version`, where all but the name may be left out. */
function parseName(text: string): { id: string; version?: string } {
  const parts = text.split(':');
  if (parts.length > 1) return { id: parts.slice(0, 3).join(':'), version: parts[3] };
  const [, name, version] = /^(.+?)(?:-(\d.*))?$/.exec(text) ?? [];
  return { id: `::${name}`, version };
}

const compareVersions = (a = '0', b = '0'): number => a.localeCompare(b, 'en', { numeric: true });

function satisfies(version = '0', relation: string, wanted: string): boolean {
  const bare = wanted.includes('-r') ? version : version.replace(/-r\d+$/, '');
  const order = compareVersions(bare, wanted);
  const shares = (parts: number): boolean => bare.split('.', parts).join() === wanted.split('.', parts).join();
  if (relation === '^' || relation === '~') return order >= 0 && shares(relation === '^' ? 1 : 2);
  return (relation || '=').includes(order === 0 ? '=' : order < 0 ? '<' : '>');
}

export class CoreLibrary {
  private cores?: Promise<(Core | InputError)[]>;

  constructor(private readonly folders: readonly string[]) {}

  /** Gives the newest core that satisfies a dependency such as `>=vendor:library:name:1.2`. */
  async find(dependency: string, at: Position): Promise<Core> {
    const [, relation = '', name = ''] = /^([<>=^~]*)(.*)/.exec(dependency)!;
    const { id, version } = parseName(name);
    const all = await (this.cores ??= this.loadAll());
    const fits = (own: ReturnType<typeof parseName>): boolean =>
      own.id === id && (version === undefined || satisfies(own.version, relation, version));
    const found = all
      .filter((core): core is Core => !(core instanceof InputError))
      .filter(({ value }) => [value.name, ...(value.virtual ?? [])].map(parseName).some(fits))
      .sort((a, b) => compareVersions(parseName(b.value.name).version, parseName(a.value.name).version));
    if (found[0]) return found[0];
    const unread = all.flatMap((core) => (core instanceof InputError ? `\nNot read: ${core.message}` : [])).slice(0, 3);
    throw new InputError(`no core satisfies ${dependency}. Give its folder with --cores-root.${unread.join('')}`, at);
  }

  /** A core that cannot be read matters only if it is the one that was wanted. */
  private async loadAll(): Promise<(Core | InputError)[]> {
    const cores: (Core | InputError)[] = [];
    for (const cwd of this.folders) {
      for (const name of (await glob('**/*.core', { cwd, ignore: ['**/node_modules/**', 'build/**'] })).sort()) {
        const core = await loadCore(join(cwd, name)).catch((error: unknown) => {
          if (error instanceof InputError) return error;
          throw error;
        });
        cores.push(core);
      }
    }
    return cores;
  }
}
