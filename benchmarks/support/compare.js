import assert from 'node:assert/strict';
import { interleave, start } from './processes.js';
import { figure, printTable } from './table.js';

const SCRIPT = new URL('contender.js', import.meta.url);

/**
 * `suite` is a folder, and `contenders` maps a heading to one of its contenders and that one's options. The first is the
 * baseline. With `starts`, each workload is measured that many times over, in new processes.
 */
export async function compare(title, suite, contenders, { starts, ...repeats }) {
  const { WORKLOADS } = await import(`../${suite}/workloads.js`);
  const [baseline, ...others] = Object.keys(contenders);
  const totals = {};

  async function measure(workloads) {
    const processes = Object.fromEntries(
      Object.entries(contenders).map(([name, options]) => [name, start(SCRIPT, name, suite, JSON.stringify(options))]),
    );
    try {
      for (const workload of workloads) {
        const { expected } = WORKLOADS[workload];
        const check = (result, name) =>
          assert.deepEqual(
            { name, workload, ...result },
            { name, workload, ...expected, ...(contenders[name].isPlain && WORKLOADS[workload].plainly) },
          );
        const total = (totals[workload] ??= {});
        for (const [name, time] of Object.entries(await interleave(processes, [workload], repeats, check)))
          total[name] = (total[name] ?? 0) + time / (starts ?? 1);
      }
    } finally {
      await Promise.all(Object.values(processes).map((child) => child.stop()));
    }
  }

  if (starts === undefined) await measure(Object.keys(WORKLOADS));
  else for (let count = 0; count < starts; count++) for (const name of Object.keys(WORKLOADS)) await measure([name]);

  const rows = Object.entries(totals).map(([workload, times]) => [
    WORKLOADS[workload].title,
    `${figure(times[baseline])} ms`,
    ...others.map((name) => figure(times[name] / times[baseline])),
  ]);
  printTable(`${title}: time as a multiple of ${baseline}`, ['Workload', baseline, ...others], rows);
}
