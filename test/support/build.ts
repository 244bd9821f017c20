import { execSync } from 'node:child_process';

/** Tests start the command line as it is shipped, so it is built before they run. */
export function setup() {
  execSync('npm run --silent build', { stdio: 'inherit' });
}
