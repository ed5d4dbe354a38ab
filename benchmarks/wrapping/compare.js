import assert from 'node:assert/strict';
import { interleave, start } from '../support/processes.js';
import { figure, printTable } from '../support/table.js';
import { CONTENDERS } from './contenders.js';

const DEPTHS = [1, 5, 10];

export async function compareWrapping() {
  const names = Object.keys(CONTENDERS);
  const script = new URL('contender.js', import.meta.url);
  const processes = Object.fromEntries(
    names.flatMap((name) => DEPTHS.map((depth) => [`${name}/${depth}`, start(script, name, depth)])),
  );
  const times = {};
  for (const operation of ['read', 'call', 'build']) {
    const check = (result, label) =>
      assert.equal(result, operation === 'read' ? 1 : 1 + Number(label.split('/')[1]), `${operation} by ${label}`);
    times[operation] = await interleave(processes, [operation, 100_000], { warmUps: 3, rounds: 25 }, check);
  }
  await Promise.all(Object.values(processes).map((child) => child.stop()));

  const rows = Object.entries(times).flatMap(([operation, each]) =>
    DEPTHS.map((depth) => [operation, depth, ...names.map((name) => figure(each[`${name}/${depth}`]))]),
  );
  printTable('Wrapping: nanoseconds for one operation', ['Operation', 'Depth', ...names], rows);
  printTable(
    'Wrapping: ratios',
    ['Bedeck', 'Ratio'],
    [
      ['a read at depth 10, to one at depth 1', figure(times.read['bedeck/10'] / times.read['bedeck/1'])],
      [
        'building five layers, to hand-written classes',
        figure(times.build['bedeck/5'] / times.build['hand-written classes/5']),
      ],
      [
        'a call through five layers, to a Proxy per layer',
        figure(times.call['bedeck/5'] / times.call['a Proxy per layer/5']),
      ],
    ],
  );
}
