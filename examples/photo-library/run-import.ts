import { join } from 'node:path';
import { explain } from 'bedeck';
import type { Container } from 'inversify';
import type { Command } from './command-line.js';
import { IMPORTING, JOBS, THUMBNAIL_JOB } from './container.js';
import { importFolder } from './import-folder.js';
import { makeSamples } from './samples.js';
import { scan } from './scan.js';
import { counted, type Screen } from './screen.js';
import { Thumbnails } from './thumbnails.js';

export async function runImport(container: Container, command: Command, screen: Screen): Promise<void> {
  const importing = await container.getAsync(IMPORTING);
  const thumbnails = container.get(Thumbnails);
  const jobs = command.background ? await container.getAsync(JOBS) : undefined;
  const report = (error: unknown) => screen.problem(error);
  screen.info(`${explain(importing, 'save')}\n`);

  const folders = await scan(command.folder ?? (await makeSamples(join(command.out, 'samples'))), command.out, report);
  const total = folders.reduce((sum, { images }) => sum + images.length, 0);
  let added = 0;
  screen.start(total);
  for (const folder of folders) {
    const imported = await importFolder(importing, folder);
    added += imported.added;
    imported.failures.forEach(report);
    for (const path of imported.known) {
      if (command.thumbnails && !(await thumbnails.isCurrent(path))) {
        await (jobs ? jobs.enqueue(THUMBNAIL_JOB, { path }) : thumbnails.create(path).catch(report));
      }
      screen.advance();
    }
  }
  screen.finish();

  const outcome = jobs
    ? `${counted(await jobs.pending(), 'job')} waiting for a worker`
    : `${counted(thumbnails.made, 'thumbnail')} made`;
  screen.info(
    `\n${counted(folders.length, 'album')}, ${counted(total, 'photo')} (${added} new), ${outcome}, ${counted(screen.problems, 'problem')}.`,
  );
  screen.info(`Output: ${command.out}`);
}
