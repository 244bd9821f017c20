import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { buildSubject } from '../../../harness/jobs/build.js';
import { loadController } from '../../../harness/controller/check/elaborate.js';
import { packagePath } from '../../../harness/common/package.js';
import { verilateBitstream } from '../../../scripts/measure/peers/decoded.js';
import { mtrom } from '../../support/cli.js';
import { example, scratch } from '../../support/files.js';
import { testWith } from '../../support/tools.js';
import { SPEC, terminal } from './stand-in.js';

/** MTROM_DECODE_BOARDS=icestick,go-board takes other boards through the same test. */
const BOARDS = process.env.MTROM_DECODE_BOARDS?.split(',') ?? ['icebreaker'];

// With no board at hand, this is the evidence that one will work: of mtrom's own code, only the host takes part.
testWith('iceunpack', 'icebox_vlog', 'verilator', 'make', 'g++', 'socat').for(BOARDS)(
  'the packed bitstream for %s, decoded and run by Verilator behind a pseudo-terminal, passes',
  async (board) => {
    const build = await buildSubject(await loadController(SPEC), { board });
    const path = scratch();
    const chip = await verilateBitstream(build, packagePath('test/board/serial/uart-bench.cpp'), path(), '-O0');
    const tty = await terminal(`exec:${chip} ${Math.round(build.board.clockHz / build.baud)}`);
    const flags = ['--board', board, '--port', tty.path, '--no-program', '--timeout', '60', '--json'];
    const run = async (...stimulus) => JSON.parse((await mtrom(['run', SPEC, ...flags, ...stimulus])).stdout);
    const passed = { result: 'pass', target: 'serial', buildId: build.id };

    const vectors = example('four_loops.csv');
    expect(await run('--vectors', vectors, '--trace', path('trace.csv'))).toMatchObject(passed);
    expect(readFileSync(path('trace.csv'), 'utf8')).toBe(readFileSync(vectors, 'utf8'));
    expect(await run('--soak', '--cycles', '100000')).toMatchObject({ ...passed, cycles: 100000 });
  },
);
