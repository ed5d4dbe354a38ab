import type { QueryRunner } from 'typeorm';

const SILENT = new Proxy({}, { get: () => () => undefined });

/** A connected runner, for Bedeck's own statements. The application's logger sees them, and its subscribers do not. */
export function unheard(runner: QueryRunner): QueryRunner {
  return withBroadcaster(runner, SILENT);
}

export function withBroadcaster(connected: QueryRunner, broadcaster: object): QueryRunner {
  return Object.create(connected, { broadcaster: { value: broadcaster } }) as QueryRunner;
}
