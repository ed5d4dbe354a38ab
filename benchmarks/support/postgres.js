import { createDatabase, startPostgres } from '../../spec/support/postgres-server.js';
import { start } from './processes.js';

const RELAY = new URL('slow-relay.js', import.meta.url);

/**
 * Starts a server, and gives `work` the contenders, each with the `url` of a database of its own. With `delayMs`, that
 * leads through a relay which adds so much to each round trip.
 */
export async function withDatabases(contenders, work, delayMs) {
  const server = await startPostgres();
  const relay = delayMs && start(RELAY);
  const port = await relay?.ask(server.url, delayMs);
  const [placed, drops] = [{}, []];
  try {
    for (const [name, options] of Object.entries(contenders)) {
      const { url, drop } = await createDatabase(server.url);
      placed[name] = {
        ...options,
        url: port ? Object.assign(new URL(url), { hostname: '127.0.0.1', port }).href : url,
      };
      drops.push(drop);
    }
    await work(placed);
  } finally {
    await relay?.stop();
    for (const drop of drops) await drop();
    await server.stop();
  }
}
