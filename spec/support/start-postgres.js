import { startPostgres } from './postgres-server.js';

export default async function setUp() {
  globalThis.postgresServer = await startPostgres();
  process.env.SPEC_POSTGRES_URL = globalThis.postgresServer.url;
}
