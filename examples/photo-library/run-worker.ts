import { setTimeout as sleep } from 'node:timers/promises';
import type { Container } from 'inversify';
import type { Command } from './command-line.js';
import { JOBS, THUMBNAIL_JOB } from './container.js';
import { counted, type Screen } from './screen.js';
import { Thumbnails } from './thumbnails.js';

export async function runWorker(container: Container, { drain }: Command, screen: Screen): Promise<void> {
  const jobs = await container.getAsync(JOBS);
  const thumbnails = container.get(Thumbnails);
  const failedBefore = new Set((await jobs.failed()).map(({ id }) => id));
  let isInterrupted = false;
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => (isInterrupted = true));

  screen.info(`Making queued thumbnails ${drain ? 'until there are none' : 'until Ctrl-C'}.`);
  const worker = jobs.work(THUMBNAIL_JOB, async ({ path }: { path: string }, { attempt }) => {
    try {
      if (!(await thumbnails.isCurrent(path))) await thumbnails.create(path);
      screen.info(`Thumbnail ready for ${JSON.stringify(path)}`);
    } catch (error) {
      screen.info(`Attempt ${attempt} failed. ${error instanceof Error ? error.message : String(error)}`);
      throw error;
    }
  });
  while (!isInterrupted && !(drain && (await jobs.pending()) === 0)) await sleep(100);
  await worker.stop();

  for (const { id, error } of await jobs.failed()) if (!failedBefore.has(id)) screen.problem(error);
  screen.info(`\n${counted(thumbnails.made, 'thumbnail')} made, ${counted(screen.problems, 'problem')}.`);
}
