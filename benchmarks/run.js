// Usage: npm run bench -- [suite]...
import { cpus } from 'node:os';
import { measureJobs } from './jobs/measure.js';
import { measureLargeWrite } from './large-write/measure.js';
import { compareWithRelease } from './release/compare.js';
import { measureScale } from './scale/measure.js';
import { compare } from './support/compare.js';
import { withDatabases } from './support/postgres.js';
import { measureTypes } from './types/measure.js';
import { compareWrapping } from './wrapping/compare.js';

const WARM = { warmUps: 50, rounds: 50 };
/** Rounds 3 to 7 of a new process. */
const COLD = { warmUps: 2, rounds: 5, starts: 5 };
const SLOW = { warmUps: 3, rounds: 15 };
/** A relay's delay outweighs the rest, and hardly varies. */
const DISTANT = { warmUps: 1, rounds: 2 };

const named = (...names) => Object.fromEntries(names.map((name) => [name, {}]));
const onPostgres = (title, suite, contenders) =>
  withDatabases(contenders, (placed) => compare(`${title}, PostgreSQL on loopback`, suite, placed, SLOW));

const overNetwork = (title, contenders) =>
  withDatabases(contenders, (placed) => compare(`${title}, PostgreSQL 1 ms away`, 'stock', placed, DISTANT), 1);

/** Each pair's second has the adapter: in place of the first's hooks, or with nothing to do. */
const adapterPairs = (library) => [
  { hooks: { library }, adapter: { library, isAdapted: true } },
  { alone: { library, isPlain: true }, 'idle adapter': { library, isPlain: true, isAdapted: true } },
];

const SUITES = {
  async network() {
    await overNetwork('Stock behaviours', named('bedeck', 'typeorm', 'sequelize', 'mikro-orm'));
    for (const library of ['typeorm', 'sequelize', 'mikro-orm']) await overNetwork(library, adapterPairs(library)[0]);
  },
  sqlite: () =>
    compare('In-memory SQLite', 'database', named('better-sqlite3', 'bedeck', 'drizzle', 'typeorm', 'mikro-orm'), WARM),
  async stock() {
    const contenders = named('better-sqlite3', 'bedeck', 'drizzle', 'typeorm');
    await compare('Stock behaviours, warm', 'stock', contenders, WARM);
    await compare('Stock behaviours, cold', 'stock', contenders, COLD);
  },
  release: () => compareWithRelease(WARM),
  wrapping: compareWrapping,
  scale: measureScale,
  jobs: measureJobs,
  types: measureTypes,
  'large-write': measureLargeWrite,
  postgres: () => onPostgres('Plain layers', 'database', named('pg', 'bedeck', 'typeorm')),
  async adapters() {
    for (const pair of adapterPairs('typeorm')) await compare('typeorm, in-memory SQLite', 'stock', pair, SLOW);
    for (const library of ['typeorm', 'sequelize', 'mikro-orm'])
      for (const pair of adapterPairs(library)) await onPostgres(library, 'stock', pair);
  },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const unknown = chosen.find((name) => !Object.hasOwn(SUITES, name));
if (unknown) throw new Error(`There is no suite "${unknown}". Choose from: ${Object.keys(SUITES).join(', ')}.`);

console.log(`Node ${process.version}, ${cpus().length} cores, ${cpus()[0].model}`);
for (const name of chosen) await SUITES[name]();
