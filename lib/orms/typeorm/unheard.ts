import type { QueryRunner } from 'typeorm';

const SILENT = new Proxy({}, { get: () => () => undefined });

/** A connected runner, for Bedeck's own statements. The application's logger sees them, and its subscribers do not. */
export function unheard(runner: QueryRunner): QueryRunner {
  return Object.create(runner, { broadcaster: { value: SILENT } }) as QueryRunner;
}
