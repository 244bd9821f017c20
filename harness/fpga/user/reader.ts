// Has Yosys read a user's files, again and again, until it has every file that it asks for and the right dialect for each.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, type Position } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { wrongKind } from '../../common/text/file-kind.js';
import type { Toolchain } from '../ice40/toolchain.js';
import { execute, logPath } from '../tools/plan.js';
import type { ToolError } from '../tools/process.js';
import { readDeclarations, type ModuleDeclaration } from './declarations.js';
import type { FileRequest, StagedSources } from './staged-sources.js';
import { explainRefusal } from './yosys-log.js';

const OPENED = 'opened.d';
const CANNOT_OPEN = /ERROR: (?:Can't open include file `(.*)'!|Can not open file `(.*)` for \\\$readmem)/;

export interface Reading {
  /** The paths of the user's files that Yosys opened, as it saw them. */
  readonly opened: readonly string[];
  /** The modules whose syntax the script printed. */
  readonly modules: readonly ModuleDeclaration[];
}

/** How one run ended. A failure is an outcome, and so is cached, only where there is something else to try. */
type Outcome =
  | ({ readonly kind: 'read' } & Reading)
  | { readonly kind: 'missing'; readonly request: FileRequest }
  | { readonly kind: 'not Verilog-2005'; readonly source: number; readonly output: string };

export class Reader {
  /** What Yosys said of a source as Verilog-2005, by the index of the source. */
  private readonly firstRefusals = new Map<number, string>();

  /** `generated` has the files that mtrom adds. */
  constructor(
    private readonly staged: StagedSources,
    private readonly generated: Readonly<Record<string, string>>,
    private readonly toolchain: Toolchain,
    private readonly task: TaskOptions,
  ) {}

  /** `script` is asked for before each run, since names and dialects change. `kind` is what it may still open. */
  async read(script: () => string, kind: FileRequest['kind'], at: Position): Promise<Reading> {
    const { staged } = this;
    for (;;) {
      const outcome = await this.runOnce(script(), at);
      if (outcome.kind === 'missing') await staged.request([outcome.request]);
      else if (outcome.kind === 'not Verilog-2005') {
        this.firstRefusals.set(outcome.source, outcome.output);
        staged.systemVerilog.add(staged.sources[outcome.source]!);
      } else if (!this.promoteAsserting(outcome.modules)) {
        // The system's Yosys opens a full path without asking. The next run has that file in its key.
        const unasked = staged.unrequested(outcome.opened).map((name) => ({ name, kind }));
        if (unasked.length === 0) return outcome;
        const stray = unasked.find(({ name }) => staged.hasRequest(name));
        if (stray) throw new InputError(`Yosys takes "${stray.name}" for a file that a simulator would not open.`, at);
        await staged.request(unasked);
      }
    }
  }

  /** Has the sources with assertions read as SystemVerilog from now on. Says whether there were any. */
  private promoteAsserting(modules: Reading['modules']): boolean {
    const { staged } = this;
    const paths = modules.flatMap(({ callsAssert, place }) => (callsAssert && staged.positionOf(place)?.file) ?? []);
    const files = staged.sources.filter(
      (file) =>
        paths.includes(file.path) &&
        !staged.systemVerilog.has(file) &&
        !/\btask\s+(?:assert|assume|cover)\b/.test(file.text),
    );
    for (const file of files) staged.systemVerilog.add(file);
    return files.length > 0;
  }

  private async runOnce(script: string, at: Position): Promise<Outcome> {
    const { staged, generated } = this;
    const args = ['-E', OPENED, '-p', script];
    const sources = { ...staged.texts(), ...generated };
    const read = async (folder: string, failure?: ToolError): Promise<Outcome> => {
      if (failure) return this.nextTry(failure, at);
      const [rule, log] = await Promise.all([
        readFile(join(folder, OPENED), 'utf8'),
        readFile(logPath(folder, 'yosys'), 'utf8'),
      ]);
      const opened = prerequisites(rule).filter((path) => !Object.hasOwn(generated, path));
      return { kind: 'read', opened, modules: readDeclarations(log) };
    };
    const plan = { kind: 'syntax', sources, steps: [{ tool: 'yosys', args, mayFail: true }] } as const;
    return (await execute(plan, this.toolchain, read, this.task)).value;
  }

  private nextTry(failure: ToolError, at: Position): Outcome {
    const { staged } = this;
    const { output } = failure;
    const [, include, name = include] = CANNOT_OPEN.exec(output) ?? [];
    if (name !== undefined) {
      if (staged.hasRequest(name)) throw explainRefusal(failure, staged, at);
      return { kind: 'missing', request: { name, kind: include === undefined ? 'data' : 'include' } };
    }

    const passes = [...output.matchAll(/^[\d.]+ Executing (?:Verilog-2005 frontend: (.*)|.*)/gm)];
    const source = staged.sources.findIndex((file) => staged.nameOf(file) === passes.at(-1)?.[1]);
    const file = staged.sources[source];
    if (!file || failure.status === null) throw explainRefusal(failure, staged, at);
    // Reading all files as SystemVerilog would refuse Verilog that has a port called `bit` or `logic`.
    const complaint = /^.*ERROR: .*/m.exec(output)?.[0];
    if (complaint && !staged.systemVerilog.has(file)) return { kind: 'not Verilog-2005', source, output: complaint };
    // The dialect that got further is the one that was meant.
    const first = this.firstRefusals.get(source) ?? '';
    const lineOf = (text = ''): number => staged.positionOf(text)?.line ?? 0;
    const said = lineOf(first) > lineOf(complaint) ? first : output;
    throw wrongKind('Verilog', file.path, file.text) ?? explainRefusal(failure, staged, { file: file.path }, said);
  }
}

/** The files after the colon of a rule for make. */
function prerequisites(rule: string): string[] {
  const words = rule.slice(rule.indexOf(':') + 1).match(/(?:\\ |\S)+/g) ?? [];
  return words.map((word) => word.replaceAll('\\ ', ' '));
}
