#!/usr/bin/env node
import { fileError } from '../../harness/common/text/file-error.js';
import { guardVerdict } from './guard.js';
import { runCommand, reportFailure } from './program.js';
import { inform } from './terminal.js';

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // The reader has gone, as `head` does. Exit as SIGPIPE would: an unfinished run must not look like a pass.
  if (error.code === 'EPIPE') process.exit(141);
  inform(`error: ${fileError('write', 'standard output', error).message}`);
  process.exit(3);
});

const args = process.argv.slice(2);
await guardVerdict(
  () => runCommand(args),
  (error) => reportFailure(error, args),
);
