import assert from 'node:assert/strict';
import { interleave, start } from '../support/processes.js';
import { figure, printTable } from '../support/table.js';

const script = new URL('subject.js', import.meta.url);
const mebibytes = (bytes) => `${figure(bytes / 2 ** 20)} MiB`;

export async function measureScale() {
  const processes = { 5000: start(script, 5000), 50_000: start(script, 50_000) };
  const rows = [];
  for (const name of ['load', 'preload', 'iterate', 'autosave']) {
    const times = await interleave(processes, [name], { warmUps: 5, rounds: 25 }, (result, size) =>
      assert.equal(result, Number(size)),
    );
    rows.push([name, `${figure(times[5000])} ms`, `${figure(times[50_000])} ms`, figure(times[50_000] / times[5000])]);
  }
  await Promise.all(Object.values(processes).map((child) => child.stop()));
  printTable('Scale: ten times the rows', ['Workload', '5,000 tracks', '50,000 tracks', 'Ratio'], rows);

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
