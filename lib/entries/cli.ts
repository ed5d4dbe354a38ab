#!/usr/bin/env node
import { runCommand } from '../cli/run-command';

// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => undefined);
void runCommand(process.argv.slice(2), {
  print: (text) => process.stdout.write(`${text}\n`),
  tell: (text) => process.stderr.write(`${text}\n`),
  progress: process.stderr.isTTY ? (text) => process.stderr.write(`\r\x1b[K${text}`) : undefined,
}).then((code) => {
  // The application's own modules may have opened connections, which would keep the process alive.
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
});
