import { spawnSync } from 'node:child_process';

/** Runs one of package.json's scripts as a user would. */
export function npmRun(script, ...args) {
  const { status, stdout, stderr } = spawnSync('npm', ['run', '--silent', script, '--', ...args], { encoding: 'utf8' });
  return { status, stdout, stderr };
}
