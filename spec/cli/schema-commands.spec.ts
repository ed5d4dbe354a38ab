import { spawnSync } from 'node:child_process';
import { writeFileSync, existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { column, model } from 'bedeck/records';
import { runCommand } from '../../lib/cli/run-command';
import { runAll } from '../schema/support';
import { connectForTest, emptyTarget, onEachDatabase, serverUrl } from '../support/databases';
import { temporaryFolder } from '../support/resources';
import { User } from '../support/users';

const MODELS = 'spec/support/users.ts';

async function bedeck(...args) {
  const [printed, told] = [[], []];
  const code = await runCommand(args, { print: (text) => printed.push(text), tell: (text) => told.push(text) });
  return { code, printed: printed.join('\n'), told: told.join('\n') };
}

onEachDatabase('the bedeck command', (_open, dialect) => {
  test('drafts a migration, runs it, and drafts the models back', async () => {
    const [target, folder] = [await emptyTarget(dialect), join(temporaryFolder(), 'migrations')];
    expect(await bedeck('migration', target, MODELS, folder)).toMatchObject({
      code: 0,
      printed: expect.stringMatching(/\d{17}\.mjs$/),
    });
    expect(await bedeck('migrate', target, folder)).toMatchObject({
      code: 0,
      printed: expect.stringMatching(/^\d{17}$/),
    });
    expect(await bedeck('migrate', target, folder)).toEqual({
      code: 0,
      printed: '',
      told: 'The database is up to date.',
    });
    expect((await bedeck('migration', target, MODELS, folder)).told).toContain('lacks nothing');
    expect(readdirSync(folder)).toHaveLength(1);
    const { printed } = await bedeck('models', target, '--language', 'js');
    expect(printed).toContain('export class User extends model({');
    expect(printed).not.toContain('kysely');
  });

  test('prints both what it has drafted and what it cannot', async () => {
    const [target, folder] = [await emptyTarget(dialect), temporaryFolder()];
    const itemWith = (columns) => model({ table: 'items', columns: { id: column.id(), ...columns } });
    await (
      await connectForTest(target)
    ).createTables(itemWith({ price: column.integer(), state: column.enum(['new']) }));
    globalThis.Item = itemWith({ price: column.decimal(), state: column.enum(['new', 'sold']) });
    const file = join(temporaryFolder(), 'models.cjs');
    writeFileSync(file, 'exports.Item = globalThis.Item;');
    const { code, told } = await bedeck('migration', target, file, folder);
    expect(code).toBe(0);
    expect(told).toMatch(/^Drafted: items\.state .* refuses "sold"\.$/m);
    expect(told).toMatch(/^Not drafted: items\.price is declared as decimal/m);
    expect((await bedeck('migration', target, file, folder)).told).toMatch(/WARNING: This database has not run \d{17}/);
  });

  test('drafts one first migration for a database that createTables made', async () => {
    const [target, folder] = [await emptyTarget(dialect), temporaryFolder()];
    await (await connectForTest(target)).createTables(User);
    for (let times = 0; times < 2; times++) await bedeck('migration', target, MODELS, folder);
    expect(readdirSync(folder)).toHaveLength(1);
  });
});

describe('the bedeck command, with tables in other schemas', () => {
  async function urlWith(...statements) {
    const url = await emptyTarget('postgres', { wholeDatabase: true });
    await runAll(
      await connectForTest(url),
      'create schema "My shop"',
      'create table "My shop".orders (id integer primary key)',
      ...statements,
    );
    return url;
  }

  test.each([
    ['', 'These schemas have tables, and were left out: "My shop"'],
    ['?schema=My%20shop', 'names the schema "My shop" with "schema="'],
  ])('names them, and a way to pick them that works: %j', async (query, advice) => {
    const url = await urlWith();
    const { code, printed, told } = await bedeck('models', url + query);
    expect({ code, printed, told }).toEqual({ code: 1, printed: '', told: expect.stringContaining(advice) });
    expect((await bedeck('models', `${url}?${/options=\S+/.exec(told)[0]}`)).printed).toContain('export class Order');
  });

  test("drafts the current schema, which Prisma's URL may name, and mentions the others", async () => {
    const url = await urlWith('create table tags (id integer primary key)');
    expect(await bedeck('models', `${url}?schema=public`)).toEqual({
      code: 0,
      printed: expect.stringContaining('export class Tag'),
      told: expect.stringContaining('"My shop"'),
    });
  });

  test("warns that migrate ignores Prisma's parameter", async () => {
    const { told } = await bedeck('migrate', `${await urlWith()}?schema=shop`, temporaryFolder());
    expect(told).toContain('WARNING: The URL names the schema "shop"');
  });
});

test.each([
  [['--help'], 0, 'bedeck migrate <database> <folder>'],
  [['models', '--help'], 0, '--language'],
  [[], 2, 'Name a command'],
  [['modles'], 2, 'Did you mean "models"?'],
  [['migrate', 'a.db'], 2, 'Too few arguments'],
  [['models', 'a.db', '--loud'], 2, "Unknown option '--loud'"],
  [['migration', ':memory:', 'spec/support/postgres-server.js', 'none'], 1, 'exports no model'],
])('bedeck %j', async (args, code, text) => {
  expect(await bedeck(...args)).toMatchObject({
    code,
    [code === 0 ? 'printed' : 'told']: expect.stringContaining(text),
  });
});

test('a password is never printed, wherever the URL is put', async () => {
  const url = Object.assign(new URL(serverUrl), { password: 'hunter2', pathname: '/no_such_database' }).href;
  for (const args of [
    ['models', url],
    [url],
    ['migrate', ':memory:', url],
    ['migration', ':memory:', url, 'none'],
    ['models', `--${url}`],
  ]) {
    const { code, printed, told } = await bedeck(...args);
    expect(code).toBeGreaterThan(0);
    expect(printed + told).not.toContain('hunter2');
  }
});

test('as a process, it fails with one line and makes no file', () => {
  const file = join(temporaryFolder(), 'missing.db');
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--import', 'tsx', 'lib/entries/cli.ts', 'models', file],
    { encoding: 'utf8' },
  );
  expect([status, stdout, existsSync(file)]).toEqual([1, '', false]);
  expect(stderr).toMatch(/^bedeck: Could not open the SQLite database [^\n]+\n$/);
});

test('a models file that makes its own tables is refused, since the draft would lack them', async () => {
  const folder = temporaryFolder();
  const [target, file] = [join(folder, 'blog.db'), join(folder, 'models.cjs')];
  const driver = JSON.stringify(resolve('node_modules/better-sqlite3'));
  writeFileSync(target, '');
  writeFileSync(
    file,
    `new (require(${driver}))(${JSON.stringify(target)}).exec('create table tags (id integer primary key)').close();
    exports.Tag = globalThis.Tag;`,
  );
  globalThis.Tag = model({ table: 'tags', columns: { id: column.id() } });
  expect(await bedeck('migration', target, file, join(folder, 'migrations'))).toMatchObject({
    code: 1,
    told: expect.stringContaining('made the tables tags'),
  });
});

test('migrate says when it has made the file, in case its name was mistyped', async () => {
  const folder = temporaryFolder();
  expect((await bedeck('migrate', join(folder, 'blgo.db'), folder)).told).toContain('did not exist, so it was made');
});
