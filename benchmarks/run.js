// Usage: npm run bench -- [sqlite] [wrapping] [scale] [types] [postgres]
import { cpus } from 'node:os';
import { createDatabase, startPostgres } from '../spec/support/postgres-server.js';
import { compare } from './database/compare.js';
import { measureScale } from './scale/measure.js';
import { measureTypes } from './types/measure.js';
import { compareWrapping } from './wrapping/compare.js';

const SUITES = {
  sqlite: () =>
    compare(
      'In-memory SQLite',
      { 'better-sqlite3': [], bedeck: [], drizzle: [], typeorm: [], 'mikro-orm': [] },
      { warmUps: 50, rounds: 50 },
    ),
  wrapping: compareWrapping,
  scale: measureScale,
  types: measureTypes,
  async postgres() {
    const server = await startPostgres();
    const databases = {};
    try {
      for (const name of ['pg', 'bedeck', 'typeorm']) databases[name] = await createDatabase(server.url);
      const contenders = Object.fromEntries(Object.entries(databases).map(([name, { url }]) => [name, [url]]));
      await compare('PostgreSQL on loopback', contenders, { warmUps: 3, rounds: 15 });
    } finally {
      for (const { drop } of Object.values(databases)) await drop();
      await server.stop();
    }
  },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const unknown = chosen.find((name) => !Object.hasOwn(SUITES, name));
if (unknown) throw new Error(`There is no suite "${unknown}". Choose from: ${Object.keys(SUITES).join(', ')}.`);

console.log(`Node ${process.version}, ${cpus().length} cores, ${cpus()[0].model}`);
for (const name of chosen) await SUITES[name]();
