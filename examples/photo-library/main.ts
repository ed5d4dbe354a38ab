import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { connect } from 'bedeck/records';
import { type Command, parseCommand, USAGE } from './command-line.js';
import { createContainer } from './container.js';
import { Album, Photo } from './models.js';
import { runImport } from './run-import.js';
import { runWorker } from './run-worker.js';
import { Screen } from './screen.js';
import { Thumbnails } from './thumbnails.js';

const screen = new Screen();

async function run(command: Command): Promise<void> {
  await mkdir(command.out, { recursive: true });
  const db = await connect(command.database ?? join(command.out, 'library.db'));
  const thumbnails = new Thumbnails({ directory: join(command.out, 'thumbnails') });
  // A new photo is done when its log line comes.
  const logger = { info: (line: string) => (screen.info(line), screen.advance()) };
  const container = createContainer({ db, thumbnails, logger }, command);
  try {
    await db.createTables(Album, Photo);
    await (command.isWorker ? runWorker : runImport)(container, command, screen);
  } finally {
    await container.unbindAllAsync();
    await db.close();
  }
}

let command: Command | undefined;
try {
  command = parseCommand(process.argv.slice(2));
  if (command.help) screen.info(USAGE);
  else await run(command);
} catch (error) {
  screen.finish();
  screen.problem(error);
  if (!command) console.error(`\n${USAGE}`);
}
process.exitCode = screen.problems === 0 ? 0 : 1;
