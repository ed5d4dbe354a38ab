import type { Compilable, Kysely } from 'kysely';
import type { DialectName, Statement } from '../../database/drivers/driver';
import { createCompiler, type UntypedSchema } from '../../database/kysely/create-kysely';
import { toSqliteValue } from '../../database/kysely/kysely-connection';
import type { StoredTable } from '../stored/stored-table';

export type Compiler = Kysely<UntypedSchema>;

/** Stands for a value while SQL is compiled, so that the same SQL serves every later value. */
export class Slot<Source> {
  constructor(readonly read: (source: Source) => unknown) {}
}

export interface Plan<Source = unknown> extends Statement {
  bind(source: Source): unknown[];
}

const compilers: Partial<Record<DialectName, Compiler>> = {};

export function compile<Source>(
  stored: StoredTable,
  build: (db: Compiler) => Compilable,
  needsExactIntegers = stored.needsExactIntegers,
): Plan<Source> {
  const { dialect } = stored;
  const { sql, parameters, query } = build(compilerFor(dialect)).compile();
  const slots = parameters.map((parameter) => {
    if (parameter instanceof Slot) return parameter as Slot<Source>;
    const constant = dialect === 'sqlite' ? toSqliteValue(parameter) : parameter;
    return new Slot<Source>(() => constant);
  });
  return {
    sql,
    rows: needsExactIntegers ? 'exact arrays' : 'arrays',
    isRead: query.kind === 'SelectQueryNode',
    bind: (source) => slots.map((slot) => slot.read(source)),
  };
}

export function compilerFor(dialect: DialectName): Compiler {
  return (compilers[dialect] ??= createCompiler(dialect));
}
