import { createRequire } from 'node:module';
import type { EntityManager } from '@mikro-orm/core';
import type { Client } from 'pg';
import { importPeer } from '../../errors/import-peer';
import { clientLike, rowsFromClient } from '../job-hosts/side-connection';
import type { Context } from './types';

interface Knex {
  readonly client: {
    readonly config: { readonly pool?: object };
    acquireConnection(): Promise<Client>;
    getPoolSettings(pool: object | undefined): { create(): Promise<Client> };
  };
  raw(sql: string): PromiseLike<unknown>;
}

interface Kysely {
  executeQuery(query: object): Promise<{ rows: unknown[] }>;
}

interface SqlConnection {
  getKnex?(): Knex;
  getNativeClient?(): Promise<unknown>;
  mapOptions(overrides: object): object;
}

/** It goes to Knex or Kysely, and not through MikroORM, which has other placeholders and would log it. */
export async function query(
  context: Context,
  dialect: string,
  sql: string,
  parameters: readonly unknown[],
): Promise<unknown[]> {
  if ('executeQuery' in context) {
    const node = { kind: 'RawNode', sqlFragments: [sql], parameters: [] };
    return (await (context as Kysely).executeQuery({ sql, parameters, query: node, queryId: { queryId: '' } })).rows;
  }
  if (dialect === 'postgres') return rowsFromClient(await clientOf(context)!, sql, parameters);
  // Elsewhere there are no jobs, so this is a statement about a savepoint.
  await (context as Knex).raw(sql);
  return [];
}

/** Kysely does not give out its connection. */
export function clientOf(context: Context): Promise<Client> | undefined {
  return 'executeQuery' in context ? undefined : (context as Knex).client.acquireConnection();
}

export async function openClient(em: EntityManager): Promise<Client> {
  const connection = em.getConnection('write') as unknown as SqlConnection;
  const knex = connection.getKnex?.().client;
  // The pool's own way to connect asks again for a password that has expired, and runs the application's `afterCreate`.
  if (knex) return knex.getPoolSettings(knex.config.pool).create();
  if (connection.getNativeClient) return clientLike(await connection.getNativeClient());
  // The first releases of version 7 do not give out their pool. With `import`, every bundle of this adapter would need pg.
  const load = async () => createRequire(import.meta.url)('pg') as { Client: typeof Client };
  const pg = await importPeer('The job queue', 'pg', load);
  return clientLike({ Client: pg.Client, options: connection.mapOptions(em.config.get('driverOptions') ?? {}) });
}
