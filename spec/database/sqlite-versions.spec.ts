import { loadSqlite, nativePartError } from '../../lib/database/drivers/load-sqlite';
import { afterThisTest } from '../support/resources';

test('better-sqlite3 13 is refused on Node 20, where it would crash the process', async () => {
  await expect(loadSqlite('13.2.0', '20.20.2')).rejects.toMatchObject({
    code: 'UNSUPPORTED_VERSION',
    message: 'better-sqlite3 13.2.0 needs Node 22, and this is Node 20.20.2. Run: npm install better-sqlite3@12',
  });
});

test.each([
  ['12.11.1', '20.20.2'],
  ['13.2.0', '22.0.0'],
])('better-sqlite3 %s is loaded on Node %s', async (version, nodeVersion) => {
  expect((await loadSqlite(version, nodeVersion)).name).toBe('Database');
});

describe('advice for where the program runs', () => {
  const runningOn = (name) => {
    process.versions[name] = '1';
    afterThisTest(() => delete process.versions[name]);
  };
  const unbuilt = new Error('Could not locate the bindings file. Tried: build/better_sqlite3.node');

  test("under Plug'n'Play, it names Yarn's settings", async () => {
    runningOn('pnp');
    await expect(loadSqlite('13.2.0', '20.20.2')).rejects.toThrow('"resolutions"');
    expect(nativePartError(unbuilt).message).toContain('"dependenciesMeta"');
  });

  test.each([
    ['bun', "'better-sqlite3' is not yet supported in Bun."],
    ['deno', 'Cannot load native addon at build/Release/better_sqlite3.node'],
  ])('on %s, it names the version that works', (runtime, message) => {
    runningOn(runtime);
    expect(nativePartError(new Error(message)).message).toContain('better-sqlite3@13');
  });

  test('a file that cannot be opened gets none', () => {
    expect(nativePartError(new Error('unable to open database file'))).toBeUndefined();
  });
});
