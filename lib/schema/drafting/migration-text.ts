import { snakeCase } from '../../records/columns/attribute';
import type { Change, NewColumn, NewColumns } from '../../records/ddl/changes';
import { identifier, literal, Names } from '../source-text';

const HEAD = [
  '// Drafted by Bedeck. Read it, and edit it if you like, before it first runs.',
  '// Each statement skips what the database has already.',
];
const OF_CREATING =
  '// So createTable runs "create table" for a missing table, and gives any other the columns and rules that it lacks.';

/** Each of the `notes` is one line, in which any name is a literal. The text imports nothing, so it runs in any folder. */
export function migrationText(changes: readonly Change[], notes: readonly string[]): string {
  const types = new TypeNames();
  const statements = merged(changes).map((change) => {
    const [method, table, ...rest] = change;
    const args =
      change[0] === 'createTable' || change[0] === 'addColumns'
        ? [columnsText(change[2], types)]
        : rest.map(valueText).filter((text) => text !== '{}');
    return `  await editor.${method}(${[literal(table), ...args].join(', ')});`;
  });
  const head = changes.some(([method]) => method === 'createTable') ? [...HEAD, OF_CREATING] : HEAD;
  const blocks = [
    [...head, ...(notes.length > 0 ? ['//', ...notes.map((note) => `// ${note}`)] : [])],
    types.declarations(),
    ['export async function up(db) {', '  const { editor } = db.introspection;'],
    [...statements, '}\n'],
  ];
  return blocks.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n');
}

/** Gives each table one `addColumns`, and each column one `changeColumn`, since SQLite rebuilds the table for each. */
function merged(changes: readonly Change[]): Change[] {
  const byTarget = new Map<unknown, Change>();
  for (const change of changes) {
    const target = ['addColumns', 'changeColumn'].includes(change[0]) ? JSON.stringify(change.slice(0, -1)) : change;
    const last = { ...(byTarget.get(target)?.at(-1) as object | undefined), ...(change.at(-1) as object) };
    byTarget.set(target, [...change.slice(0, -1), last] as unknown as Change);
  }
  return [...byTarget.values()];
}

function columnsText(columns: NewColumns, types: TypeNames): string {
  const lines = Object.entries(columns).map(([name, { type, ...rest }]) => {
    const members = [`type: ${types.textOf(type)}`, ...membersOf(rest, false)];
    return `    ${keyText(name)}: { ${members.join(', ')} },\n`;
  });
  return `{\n${lines.join('')}  }`;
}

function valueText(value: unknown): string {
  if (typeof value === 'string') return literal(value);
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(valueText).join(', ')}]`;
  const members = membersOf(value, true);
  return members.length > 0 ? `{ ${members.join(', ')} }` : '{}';
}

/** A flag that is off goes without saying, except where a change turns `nullable` off. */
function membersOf(object: object, isChange: boolean): string[] {
  return Object.entries(object)
    .filter(([name, value]) => value !== undefined && (value !== false || (isChange && name === 'nullable')))
    .map(([name, value]) => `${name}: ${valueText(value)}`);
}

function keyText(name: string): string {
  // Unless it is computed, this key would set the object's prototype.
  if (name === '__proto__') return `[${literal(name)}]`;
  return /^[a-z_]\w*$/i.test(name) ? name : literal(name);
}

/** Gives a constant to each type that the two databases spell differently. */
class TypeNames {
  readonly #names = new Names(() => false);
  readonly #byText = new Map<string, string>();

  textOf(type: NewColumn['type']): string {
    const text = valueText(type);
    if (typeof type === 'string') return text;
    const words = snakeCase(identifier(type.postgres.replace('[]', ' array')));
    if (!this.#byText.has(text)) this.#byText.set(text, this.#names.take(words.toUpperCase()));
    return this.#byText.get(text)!;
  }

  declarations(): string[] {
    return [...this.#byText].map(([text, name]) => `const ${name} = ${text};`);
  }
}
