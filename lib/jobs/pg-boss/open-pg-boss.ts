import { sql } from 'kysely';
import { installedVersion } from '../../database/installed-version';
import type { JobHost } from '../../database/job-host';
import { BedeckError } from '../../errors/bedeck-error';
import { checkVersion, peerError, unlessEmpty, unsupportedVersion } from '../../errors/import-peer';
import { hasMethod } from '../../support/type-tests';
import { rowsFrom } from '../host';
import type { JobStore } from '../job-store';
import type { Boss } from './boss';
import { startBoss } from './start-boss';
import { Version10Store } from './version-10-store';
import { Version12Store } from './version-12-store';

const SUPPORTED = ['10.4', '12.15'];
const DEFAULT_SCHEMA = 'pgboss';
/** The versions of the schemas that pg-boss 10 makes or migrates. Version 12 starts from the next one. */
const [FIRST_SCHEMA_OF_10, LAST_SCHEMA_OF_10] = [21, 24];

interface BossClass {
  new (options: object): Boss;
  getConstructionPlans?(schema: string): string;
}

interface BossModule extends Pick<BossClass, 'getConstructionPlans'> {
  readonly default?: BossClass;
  readonly PgBoss?: BossClass;
}

export async function openPgBoss(host: JobHost, wanted = DEFAULT_SCHEMA): Promise<JobStore> {
  const { Class, is12, newestSchema } = await loadPgBoss();
  // Where version 12 goes if version 10 has the schema. Once that is there it stays in use, whatever becomes of the other.
  const beside = `${wanted}_v12`;
  const [wantedVersion, besideVersion] = [await schemaVersion(host, wanted), await schemaVersion(host, beside)];
  const isBeside = besideVersion !== undefined || (is12 && (wantedVersion ?? Infinity) <= LAST_SCHEMA_OF_10);
  const [schema, version = newestSchema] = isBeside ? [beside, besideVersion] : [wanted, wantedVersion];
  if (version > newestSchema || version < FIRST_SCHEMA_OF_10) {
    const fix = version > newestSchema ? 'Run: npm install pg-boss@12, or pass' : 'Pass';
    throw new BedeckError(
      'UNSUPPORTED_FORMAT',
      `The schema "${schema}" is of pg-boss's format ${version}, and the installed pg-boss has format ${newestSchema}. ` +
        `It was left as it is. ${fix} another schema to openJobs.`,
    );
  }

  const boss = await startBoss(Class, host, schema, is12);
  try {
    if (!is12) return await new Version10Store(host, boss, schema).open();
    const hasOldSchema =
      wantedVersion !== undefined && wantedVersion >= FIRST_SCHEMA_OF_10 && wantedVersion <= LAST_SCHEMA_OF_10;
    return await new Version12Store(host, boss, schema, hasOldSchema ? wanted : undefined).open();
  } catch (error) {
    await boss.stop({ graceful: false }).catch(() => undefined);
    throw error;
  }
}

async function loadPgBoss() {
  const version = installedVersion('pg-boss');
  checkVersion('pg-boss', version, SUPPORTED);
  const spec = Number.parseInt(process.versions.node) >= 22 ? 'pg-boss@12' : 'pg-boss@10';
  let loaded: BossModule;
  try {
    loaded = unlessEmpty(await import('pg-boss')) as unknown as BossModule;
  } catch (cause) {
    throw peerError('A job queue on PostgreSQL', spec, cause);
  }
  const Class = loaded.PgBoss ?? loaded.default;
  const plans = (loaded.PgBoss ? loaded : Class)?.getConstructionPlans?.(DEFAULT_SCHEMA) ?? '';
  const newestSchema = Number(/\.version\(version\) VALUES \('(\d+)'\)/.exec(plans)?.[1]);
  const is12 = hasMethod(Class?.prototype, 'touch');
  if (Class && (is12 ? newestSchema > LAST_SCHEMA_OF_10 : newestSchema === LAST_SCHEMA_OF_10))
    return { Class, is12, newestSchema };
  throw unsupportedVersion('pg-boss', 'another version', SUPPORTED);
}

async function schemaVersion(host: JobHost, schema: string): Promise<number | undefined> {
  if ((await rowsFrom(host, sql`select 1 where to_regclass(${`${schema}.version`}) is not null`)).length === 0)
    return undefined;
  const [row] = await rowsFrom<{ version: string }>(host, sql`select version::text from ${sql.id(schema, 'version')}`);
  return row && Number(row.version);
}
