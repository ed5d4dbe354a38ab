import { createDatabase, startPostgres } from '../../spec/support/postgres-server.js';

/** Starts a server, and gives `work` the contenders, each with the `url` of a database of its own. */
export async function withDatabases(contenders, work) {
  const server = await startPostgres();
  const [placed, drops] = [{}, []];
  try {
    for (const [name, options] of Object.entries(contenders)) {
      const { url, drop } = await createDatabase(server.url);
      placed[name] = { ...options, url };
      drops.push(drop);
    }
    await work(placed);
  } finally {
    for (const drop of drops) await drop();
    await server.stop();
  }
}
