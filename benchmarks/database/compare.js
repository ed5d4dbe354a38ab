import assert from 'node:assert/strict';
import { interleave, start } from '../support/processes.js';
import { figure, printTable } from '../support/table.js';
import { WORKLOADS } from './workloads.js';

/** `contenders` maps a name to its arguments. The first is the baseline. */
export async function compare(title, contenders, repeats) {
  const script = new URL('contender.js', import.meta.url);
  const processes = Object.fromEntries(
    Object.entries(contenders).map(([name, args]) => [name, start(script, name, ...args)]),
  );
  const [baseline, ...others] = Object.keys(contenders);
  const rows = [];
  try {
    for (const [workload, { title: label, expected }] of Object.entries(WORKLOADS)) {
      const check = (result, name) => assert.deepEqual({ name, workload, ...result }, { name, workload, ...expected });
      const times = await interleave(processes, [workload], repeats, check);
      rows.push([
        label,
        `${figure(times[baseline])} ms`,
        ...others.map((name) => figure(times[name] / times[baseline])),
      ]);
    }
  } finally {
    await Promise.all(Object.values(processes).map((child) => child.stop()));
  }
  printTable(`${title}: time as a multiple of ${baseline}`, ['Workload', baseline, ...others], rows);
}
