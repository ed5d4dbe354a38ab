import assert from 'node:assert/strict';
import { interleave, start } from '../support/processes.js';
import { figure, printTable } from '../support/table.js';

const script = new URL('subject.js', import.meta.url);
const mebibytes = (bytes) => `${figure(bytes / 2 ** 20)} MiB`;

async function compareSizes(small, repeats) {
  const large = small * 10;
  const processes = { [small]: start(script, small), [large]: start(script, large) };
  const rows = [];
  for (const name of ['load', 'preload', 'iterate', 'autosave']) {
    const times = await interleave(processes, [name], repeats, (result, size) => assert.equal(result, Number(size)));
    rows.push([name, `${figure(times[small])} ms`, `${figure(times[large])} ms`, figure(times[large] / times[small])]);
  }
  await Promise.all(Object.values(processes).map((child) => child.stop()));
  const sizes = [small, large].map((size) => `${size.toLocaleString('en')} tracks`);
  printTable('Scale: ten times the rows', ['Workload', ...sizes, 'Ratio'], rows);
}

export async function measureScale() {
  await compareSizes(5000, { warmUps: 5, rounds: 25 });
  await compareSizes(50_000, { warmUps: 1, rounds: 4 });

  const million = start(script, 1_000_000);
  const samples = await million.ask('streamed');
  const left = await million.ask('dropped');
  const [bare, decorated] = await million.ask('held');
  await million.stop();
  assert.equal(samples.length, 10);
  printTable(
    'Memory: growth of the heap, after garbage collection',
    ['Case', 'Heap'],
    [
      ['for await, at row 100,000', mebibytes(samples[0])],
      ['for await, at row 1,000,000', mebibytes(samples[9])],
      ['a million decorated records built and dropped', mebibytes(left)],
      ['one loaded track, bare', `${bare.toFixed(0)} bytes`],
      ['one loaded track, with three decorators', `${decorated.toFixed(0)} bytes`],
    ],
  );
}
