import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

export const USAGE = `Usage: npm start -- [folder] [options]    import a folder tree, or else some samples
       npm start -- worker [options]      make the thumbnails that --background has queued

  --out <dir>          where the database and thumbnails go (default: photo-library-out)
  --database <target>  a SQLite file or a postgres:// URL (default: <dir>/library.db)
  --no-thumbnails      import without thumbnails
  --background         queue the thumbnails for a worker
  --drain              worker: stop once the queue is empty, instead of at Ctrl-C`;

export type Command = ReturnType<typeof parseCommand>;

export function parseCommand(args: string[]) {
  const flag = { type: 'boolean', default: false } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      out: { type: 'string', default: 'photo-library-out' },
      database: { type: 'string' },
      'no-thumbnails': flag,
      background: flag,
      drain: flag,
      help: flag,
    },
  });
  const isWorker = positionals[0] === 'worker';
  // npm runs a script in the package's folder, and says here where the command was typed.
  const typedIn = (path: string) => resolve(process.env.INIT_CWD ?? '.', path);
  const folder = isWorker || positionals[0] === undefined ? undefined : typedIn(positionals[0]);
  const database = values.database && !values.database.includes(':') ? typedIn(values.database) : values.database;
  if (positionals.length > 1) throw new Error('Name one folder. Put it in quotes if its name has spaces.');
  if (values.background && values['no-thumbnails'])
    throw new Error('--background queues thumbnails, so it does not go with --no-thumbnails.');
  if (values.drain && !isWorker) throw new Error('--drain goes with the worker command.');
  if (folder !== undefined && !statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`There is no folder ${JSON.stringify(folder)}.`);
  return { ...values, isWorker, folder, database, out: typedIn(values.out), thumbnails: !values['no-thumbnails'] };
}
