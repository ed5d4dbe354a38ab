import { serve } from './processes.js';

const [heading, suite, given] = process.argv.slice(2);
const { library = heading, url, ...options } = JSON.parse(given);

const ready = (async () => {
  const fixture = await import(`../${suite}/fixture.js`);
  const { WORKLOADS } = await import(`../${suite}/workloads.js`);
  const { open } = await import(`../${suite}/contenders/${library}.js`);
  const { query, prepare } = await open(url, options);
  for (const statement of [...fixture.schema(url ? 'postgres' : 'sqlite'), ...fixture.seed(), 'analyze'])
    await query(statement);
  return { ...fixture, WORKLOADS, query, workloads: await prepare() };
})();

serve(async (workload) => {
  const { query, workloads, tally, RESET, TOTALS, WORKLOADS } = await ready;
  for (const name of Object.keys(tally)) tally[name] = 0;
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
