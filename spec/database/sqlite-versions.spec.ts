import { loadSqlite } from '../../lib/database/drivers/load-sqlite';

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
