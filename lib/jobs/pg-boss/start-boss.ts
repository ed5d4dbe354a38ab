import { setTimeout as sleep } from 'node:timers/promises';
import type { JobHost } from '../../database/job-host';
import { warn } from '../../errors/warn';
import { codeOf } from '../../support/wording';
import type { Boss } from './boss';

const BUILD_POLL_MS = 1000;

/**
 * Makes or upgrades the schema, and gives a pg-boss that uses the host's connections and keeps no finished program
 * alive. What pg-boss 12 goes on to do by itself, such as building an upgrade's indexes, runs in the background.
 */
export async function startBoss(
  Class: new (options: object) => Boss,
  host: JobHost,
  schema: string,
  is12: boolean,
): Promise<Boss> {
  // Its scripts take a lock and then look, which at a stricter level would not show what the last holder did.
  const executeSql = async (text: string, values: unknown[] = []) => ({
    rows: await host.run(text.replace(/^\s*BEGIN;/, 'BEGIN ISOLATION LEVEL READ COMMITTED;'), values),
  });
  let isClockUsed = false;
  const clock = {
    now: Date.now,
    setTimeout: (callback: () => void, ms: number) => setTimeout(callback, ms).unref(),
    setInterval(callback: () => void, ms: number) {
      isClockUsed = true;
      return setInterval(callback, ms).unref();
    },
    clearTimeout,
    clearInterval,
  };
  const only12 = { clock, registerInstance: false };
  const boss = new Class({ db: { executeSql }, schema, supervise: false, schedule: false, ...(is12 && only12) });
  boss.on('error', report);
  try {
    await host.inBackground(() => boss.start());
  } catch (error) {
    await boss.stop({ graceful: false }).catch(() => undefined);
    throw error;
  }
  if (is12 && !isClockUsed) stopTimers(boss).catch(report);
  return boss;
}

/**
 * Early releases of version 12 take no clock, and only `stop` ends their timers. With `close: false`, pg-boss still
 * takes calls afterwards. The timers are needed until the indexes of an upgrade are built, or the database is closed.
 */
async function stopTimers(boss: Boss): Promise<void> {
  const isBuilding = () =>
    boss.getBamStatus().then(
      (counts) => counts.some(({ status }) => status !== 'completed'),
      (error: unknown) => codeOf(error) !== 'DATABASE_CLOSED',
    );
  let isStopped = false;
  boss.on('stopped', () => (isStopped = true));
  while (!isStopped && (await isBuilding())) await sleep(BUILD_POLL_MS, undefined, { ref: false });
  await boss.stop({ graceful: false, close: false });
}

function report(error: unknown): void {
  if (codeOf(error) !== 'DATABASE_CLOSED') warn('pg-boss reported an error', error);
}
