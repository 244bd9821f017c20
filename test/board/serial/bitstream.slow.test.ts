import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { boardNames } from '../../../harness/fpga/boards/board.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { mtrom } from '../../support/cli.js';
import { example, scratch } from '../../support/files.js';
import { testWith } from '../../support/tools.js';
import { compileChip } from './decoded-chip.js';
import { SPEC, terminal } from './stand-in.js';

const SOME = [['icebreaker'], ['icestick', 96], ['upduino']];
const ALL = [...boardNames().map((board) => [board]), ['icestick', 'max'], ['icestick', 6], ['icebreaker', 'max']];
/** Each takes a while to compile. MTROM_DECODE_BOARDS=all takes every board through this test. */
const CASES = process.env.MTROM_DECODE_BOARDS === 'all' ? ALL : SOME;
/** How far off the chip's own oscillator is made to be. */
const SLOW = 0.91;

// With no board at hand, this is the evidence that one will work: of mtrom's own code, only the host takes part.
testWith('iceunpack', 'icebox_vlog', 'verilator', 'make', 'g++', 'socat').for(CASES)(
  'the packed bitstream for %s (clock: %s), decoded and run by Verilator behind a pseudo-terminal, passes',
  async ([board, clock]) => {
    const build = await buildDesign(SPEC, { board, clock });
    const path = scratch();
    const decoded = await compileChip(build);
    expect(decoded.clockHz).toBe(clock === 6 ? 12e6 : build.clockHz);
    const tty = await terminal(
      `exec:${decoded.program} ${((build.board.oscillator ? SLOW : 1) * decoded.clockHz) / build.baud}`,
    );
    const flags = ['--board', board, '--port', tty.path, '--no-program', '--timeout', '60', '--json'];
    if (clock) flags.push('--clock', String(clock));
    const run = async (...stimulus) => JSON.parse((await mtrom(['run', SPEC, ...flags, ...stimulus])).stdout);
    const passed = { result: 'pass', target: 'serial', buildId: build.id, clockMHz: build.clockHz / 1e6 };

    const vectors = example('four_loops.csv');
    expect(await run('--vectors', vectors, '--trace', path('trace.csv'))).toMatchObject(passed);
    expect(readFileSync(path('trace.csv'), 'utf8')).toBe(readFileSync(vectors, 'utf8'));
    expect(await run('--soak', '--cycles', '100000')).toMatchObject({ ...passed, cycles: 100000 });
  },
);
