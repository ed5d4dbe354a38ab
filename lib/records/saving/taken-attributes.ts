import { UniqueViolation } from '../../errors/database-errors';
import type { Attribute } from '../columns/attribute';
import type { Table } from '../model/table';

/** Gives the same error. If it is a `UniqueViolation` in this table, it now names the attributes. */
export function withAttributes(error: unknown, table: Table): unknown {
  if (!(error instanceof UniqueViolation)) return error;
  const {
    message = '',
    detail,
    table: place,
  } = Object(error.cause) as Partial<Record<'message' | 'detail' | 'table', string>>;
  // PostgreSQL says `Key (a, "B")=(1, 2) already exists`, and SQLite `UNIQUE constraint failed: t.a, t.B`.
  const listed = place
    ? (/\((.*?)\)=\(/s.exec(detail ?? '')?.[1] ?? '')
    : message.slice(message.indexOf(':') + 2).toLowerCase();
  const spellings = ({ column }: Attribute) =>
    place ? [column, `"${column.replaceAll('"', '""')}"`] : [`${table.alias}.${column}`.toLowerCase()];
  const attributes = listed
    .split(', ')
    .map((name) => table.attributes.find((attribute) => spellings(attribute).includes(name))?.name);
  return Object.assign(error, { attributes: attributes.includes(undefined) ? [] : attributes });
}
