import type { Compilable, Kysely } from 'kysely';
import type { DialectName, Statement } from '../../database/drivers/driver';
import { createCompiler, type UntypedSchema } from '../../database/kysely/create-kysely';
import { toSqliteValue } from '../../database/kysely/kysely-connection';
import type { Table } from '../model/table';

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
  dialect: DialectName,
  table: Table,
  build: (db: Compiler) => Compilable,
  needsBigints = table.hasBigints,
): Plan<Source> {
  const { sql, parameters } = build((compilers[dialect] ??= createCompiler(dialect))).compile();
  const slots = parameters.map((parameter) => {
    if (parameter instanceof Slot) return parameter as Slot<Source>;
    const constant = dialect === 'sqlite' ? toSqliteValue(parameter) : parameter;
    return new Slot<Source>(() => constant);
  });
  return {
    sql,
    rows: needsBigints ? 'exact arrays' : 'arrays',
    bind: (source) => slots.map((slot) => slot.read(source)),
  };
}

/** Compiles once for each `shape` of statement on a table. With no shape, every time. */
export function cached<Value>(
  dialect: DialectName,
  table: Table,
  shape: string | number | undefined,
  make: () => Value,
): Value {
  if (shape === undefined) return make();
  const plans = table.plans[dialect];
  return (plans.get(shape) ?? plans.set(shape, make())) as Value;
}
