import { UniqueViolation } from '../../errors/database-errors';
import type { Attribute } from '../columns/attribute';
import type { StoredTable } from '../stored/stored-table';

type Report = Partial<Record<'message' | 'detail' | 'table' | 'constraint', string>>;

/** Gives the same error. If it is a `UniqueViolation` in this table, it now names the attributes. */
export function withAttributes(error: unknown, stored: StoredTable): unknown {
  if (!(error instanceof UniqueViolation)) return error;
  const report = Object(error.cause) as Report;
  const taken = fromIndex(report, stored) ?? fromWording(report, stored);
  return Object.assign(error, { attributes: taken.includes(undefined) ? [] : taken.map((each) => each!.name) });
}

/** PostgreSQL always names the index, while it withholds the columns under row security. */
function fromIndex({ constraint, detail }: Report, stored: StoredTable): (Attribute | undefined)[] | undefined {
  if (constraint === undefined) return undefined;
  const { facts, table } = stored;
  const index = facts?.indexes.find(({ namesInErrors }) => namesInErrors?.includes(constraint));
  // Another process may have made it since the table was read.
  if (!index && detail === undefined) stored.schema.forget(table);
  return index?.columns.map((name) => table.attributes.find(({ column }) => column === name));
}

function fromWording(
  { message = '', detail, table: place }: Report,
  { table }: StoredTable,
): (Attribute | undefined)[] {
  // PostgreSQL says `Key (a, "B")=(1, 2) already exists`, and SQLite `UNIQUE constraint failed: t.a, t.B`.
  const listed = place
    ? (/\((.*?)\)=\(/s.exec(detail ?? '')?.[1] ?? '')
    : message.slice(message.indexOf(':') + 2).toLowerCase();
  const spellings = ({ column }: Attribute) =>
    place ? [column, `"${column.replaceAll('"', '""')}"`] : [`${table.alias}.${column}`.toLowerCase()];
  return listed.split(', ').map((name) => table.attributes.find((attribute) => spellings(attribute).includes(name)));
}
