// cocotb 2, found through its cocotb-config and started as its own makefiles do.
import { readFile } from 'node:fs/promises';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import which from 'which';
import { InputError, RigError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { selectXml } from '../common/text/xml.js';
import { inWorkFolder } from '../fpga/tools/cache.js';
import { runJob } from '../fpga/tools/process.js';
import { BenchFailure, type BenchTest, type Transcript } from './outcome.js';

const INSTALL = 'Install cocotb 2, from conda-forge or with pip, and put its cocotb-config on PATH.';

export interface Cocotb {
  readonly version: string;
  readonly python: string;
  readonly libpython: string;
  readonly libraries: string;
  readonly share: string;
}

export async function findCocotb({ signal }: TaskOptions): Promise<Cocotb> {
  const name = 'cocotb-config';
  if (!which.sync(name, { nothrow: true })) throw new RigError(`A bench in Python needs cocotb. ${INSTALL}`);
  const ask = (flag: string): Promise<string> =>
    inWorkFolder(async (cwd) => {
      const output = await runJob({ name, command: [name, flag], log: join(cwd, 'log'), deadline: 60 }, { signal });
      return output.trim().split('\n').at(-1)!;
    });
  const flags = ['--version', '--python-bin', '--libpython', '--lib-dir', '--share'];
  const [version = '', python = '', libpython = '', libraries = '', share = ''] = await Promise.all(flags.map(ask));
  if (parseInt(version) < 2) throw new RigError(`cocotb ${version} is too old. ${INSTALL}`);
  return { version, python, libpython, libraries, share };
}

export function cocotbEnvironment(
  cocotb: Cocotb,
  modules: readonly string[],
  top: string,
  results: string,
  seed: number,
): Record<string, string> {
  const folders = [...modules.map((file) => resolve(dirname(file))), resolve(), process.env.PYTHONPATH ?? []].flat();
  return {
    PYGPI_PYTHON_BIN: cocotb.python,
    LIBPYTHON_LOC: cocotb.libpython,
    PYTHONPATH: folders.join(delimiter),
    PYTHONDONTWRITEBYTECODE: '1',
    PYTHONUNBUFFERED: '1',
    COCOTB_ANSI_OUTPUT: '0',
    COCOTB_TOPLEVEL: top,
    TOPLEVEL_LANG: 'verilog',
    COCOTB_RESULTS_FILE: results,
    COCOTB_RANDOM_SEED: `${seed}`,
    COCOTB_TEST_MODULES: modules.map((file) => basename(file).replace(/\.py$/i, '')).join(),
  };
}

/** Gives the tests of a module that has passed. A simulator's exit status is 0 however they end. */
export async function judgeCocotb(
  results: string,
  module: string,
  { failure, tail }: Transcript,
): Promise<BenchTest[]> {
  const tests = await readTests(results);
  const failed = tests.filter(({ result }) => result === 'failed');
  if (failed[0]) {
    const message = failed.map(({ name, message }) => `${name} failed: ${message}`).join('\n');
    throw new BenchFailure(module, { message, at: failed[0].at }, tests.map(withoutPlace));
  }
  if (failure && tests.length > 0) throw new BenchFailure(module, failure, tests.map(withoutPlace));
  if (!tests.some(({ result }) => result === 'pass'))
    throw new InputError(`cocotb ran no test. Its last lines:\n${tail}`, { file: module });
  return tests.map(withoutPlace);
}

const withoutPlace = ({ name, result, seconds, message }: BenchTest): BenchTest => ({ name, result, seconds, message });

async function readTests(file: string): Promise<(BenchTest & { at: string })[]> {
  const cases = await selectXml(await readFile(file, 'utf8').catch(() => ''), 'testcase');
  return cases.map(({ attributes: { classname, name, time, file, lineno }, children }) => {
    const trouble = children.find(({ tag }) => tag === 'failure' || tag === 'error')?.attributes;
    return {
      name: `${classname}.${name}`,
      result: trouble ? 'failed' : children.some(({ tag }) => tag === 'skipped') ? 'skipped' : 'pass',
      seconds: Number(time),
      message: trouble && [trouble.error_type, trouble.error_msg ?? trouble.message].filter(Boolean).join(': '),
      at: `${file}:${lineno}`,
    };
  });
}
