import { serve } from '../support/processes.js';
import { RESET, schema, seed, tally, TOTALS } from './fixture.js';
import { WORKLOADS } from './workloads.js';

const [name, url] = process.argv.slice(2);

const ready = (async () => {
  const { open } = await import(`./contenders/${name}.js`);
  const { query, prepare } = await open(url);
  for (const statement of [...schema(url ? 'postgres' : 'sqlite'), ...seed(), 'analyze']) await query(statement);
  return { query, workloads: await prepare() };
})();

serve(async (workload) => {
  const { query, workloads } = await ready;
  Object.assign(tally, { saves: 0, bytes: 0 });
  const startedAt = performance.now();
  const read = await workloads[workload](WORKLOADS[workload].count);
  const time = performance.now() - startedAt;

  const [totals] = await query(TOTALS);
  const result = {
    read: read ?? 0,
    ...tally,
    ...Object.fromEntries(Object.entries(totals).map(([key, value]) => [key, Number(value)])),
  };
  for (const statement of RESET) await query(statement);
  return { time, result };
});
