import { describeValue } from '../../support/wording';
import type { ColumnSettings } from './column';
import type { ColumnType } from './column-type';
import { json, toExactJson } from './json-type';

const POSTGRES_ELEMENT = /"((?:[^"\\]|\\.)*)"|([^",{}]+)|([{}])/gs;

/** An array is stored natively if its column is a PostgreSQL array, and as JSON in any other column. */
export function arrayType({ type, isNullable }: ColumnSettings): ColumnType {
  const each = (items: readonly unknown[], convert: (item: unknown) => unknown) => {
    const converted = Array.from(items, (item) => (item === null ? (isNullable ? null : undefined) : convert(item)));
    return converted.includes(undefined) ? undefined : converted;
  };
  const encode = (value: unknown, isNative = false) => {
    const items = Array.isArray(value) ? each(value, (item) => type.encode(item, isNative)) : undefined;
    if (!items) return undefined;
    if (isNative) return `{${items.map(toPostgresElement).join(',')}}`;
    // A JSON number would be rounded when it is parsed, so a bigint is stored as text.
    const forJson = (item: unknown) => (typeof item === 'bigint' ? String(item) : item);
    return toExactJson(type.inArray === 'unchanged' ? value : items.map(forJson));
  };
  const isFit = (item: unknown) => {
    try {
      return encode([item]) !== undefined;
    } catch {
      // A custom type may refuse an item by throwing.
      return false;
    }
  };
  return {
    name: 'array',
    sqlite: 'text',
    postgres: `${type.postgres}[]`,
    expected: `an array whose items are each ${isNullable ? 'null or ' : ''}${type.expected}`,
    encode,
    describeUnfit(value) {
      const items: unknown[] = Array.isArray(value) ? value : [];
      const index = items.findIndex((item) => !isFit(item));
      return index === -1
        ? undefined
        : `${type.describeUnfit?.(items[index]) ?? describeValue(items[index])} in item ${index}`;
    },
    decode(stored) {
      const items = String(stored).startsWith('{') ? fromPostgres(String(stored)) : json.decode(stored);
      if (!Array.isArray(items)) return undefined;
      return each(items, (item) => type.decode(typeof item === 'boolean' ? String(item) : item));
    },
    same: (decoded, value) => encode(value, true) !== undefined && encode(value, true) === encode(decoded, true),
    alternativeFor: (stored) =>
      /null/i.test(String(stored)) ? '.nullable() on the column of its items' : 'column.text()',
    itemLabels: type.labels,
    inArray: 'refused',
    contents: 'an array',
    suits: { postgres: (column) => column.storage === 'text' || /\[\]$|^jsonb?$/.test(column.type) },
  };
}

function toPostgresElement(item: unknown): string {
  return item === null ? 'NULL' : `"${String(item).replace(/["\\]/g, '\\$&')}"`;
}

/** Parses PostgreSQL's text for an array. It gives `undefined` for an array of arrays. */
function fromPostgres(text: string): (string | null)[] | undefined {
  const items: (string | null)[] = [];
  for (const [, quoted, plain, brace] of text.slice(1, -1).matchAll(POSTGRES_ELEMENT)) {
    if (brace) return undefined;
    items.push(quoted?.replace(/\\(.)/gs, '$1') ?? (plain === 'NULL' ? null : plain!));
  }
  return items;
}
