import { singularize } from 'inflection';
import { isSameName } from '../../database/catalogue/catalogue';
import type { DefinedIndex } from '../../database/catalogue/definition';
import type { DialectName } from '../../database/drivers/driver';
import { snakeCase } from '../../records/columns/attribute';
import type { SurveyedColumn } from '../../records/columns/column-type';
import { findValueCheck, keepsUnique } from '../../records/ddl/find-rules';
import { isRecordMember, LONGEST_NAME_BYTES } from '../../records/model/check-definition';
import { type Choice, chooseColumn } from '../choose-column';
import { identifier, literal, literals, Names } from '../source-text';
import type { SurveyedTable } from '../survey';
import { whereText } from './where-text';

/** Drafted code uses these, or TypeScript refuses a class of that name. */
const RESERVED_CLASS_NAMES = ['String', 'Date', 'Object', 'Promise', 'Symbol'];

export function classNames(): Names {
  return new Names((name) => RESERVED_CLASS_NAMES.includes(name));
}

/** The model for one table, as it is put together. */
export class ModelDraft {
  readonly className: string;
  /** Its singular name, in camelCase. */
  readonly noun: string;
  /** The columns of its key. None for a view, or where nothing tells the rows apart. */
  readonly key: readonly string[];
  readonly memberNames = new Names(isRecordMember);
  /** Each is `name: () => declaration`. */
  readonly associations: string[] = [];
  readonly #attributes = new Map<SurveyedColumn, string>();

  constructor(
    readonly table: SurveyedTable,
    private readonly dialect: DialectName,
    classes: Names,
  ) {
    const plain = identifier(table.name.split('.').at(-1)!);
    this.noun = singularize(plain) || plain;
    const singular = identifier(this.noun, true);
    this.className = classes.take(singular, identifier(table.name, true), `${singular}Record`);
    for (const column of table.columns.filter(({ name }) => fitsAsName(name))) {
      const name = identifier(column.name);
      this.#attributes.set(column, this.memberNames.take(name, `${name}Value`));
    }
    const candidates = this.#mappedIndexes().filter(({ isUnique, isPartial }) => isUnique && !isPartial);
    const isRequired = (name: string) => !this.column(name)!.isNullable;
    this.key =
      (candidates.find(({ isPrimary }) => isPrimary) ?? candidates.find(({ columns }) => columns.every(isRequired)))
        ?.columns ?? [];
  }

  get isReadonly(): boolean {
    return this.key.length === 0 || this.table.isView;
  }

  column(name: string | null): SurveyedColumn | undefined {
    return [...this.#attributes.keys()].find((column) => isSameName(this.dialect, name, column.name));
  }

  attributeOf(column: SurveyedColumn): string {
    return this.#attributes.get(column)!;
  }

  isUnique({ name }: SurveyedColumn): boolean {
    return keepsUnique(this.dialect, this.table, [name]);
  }

  lines(): string[] {
    const { table } = this;
    const block = (name: string, [open, close]: string, entries: readonly string[]) =>
      entries.length === 0 ? [] : [`  ${name}: ${open}`, ...entries.map((entry) => `    ${entry},`), `  ${close},`];
    const columns = [...this.#attributes].map(([column, name]) => `${name}: ${this.#declaration(column, name)}`);
    const indexes = this.#mappedIndexes().flatMap((index) => this.#indexText(index) ?? []);
    return [
      ...table.columns
        .filter((column) => !this.#attributes.has(column))
        .map(
          ({ name }) =>
            `// The column ${literal(name)} is left out: a name must have 1 to ${LONGEST_NAME_BYTES} bytes.`,
        ),
      ...(this.isReadonly && !table.isView
        ? ['// This table has no key. To write it, mark one with .primaryKey() and remove readonly.']
        : []),
      `export class ${this.className} extends model({`,
      `  table: ${literal(table.name)},`,
      ...(this.isReadonly ? ['  readonly: true,'] : []),
      ...block('columns', '{}', columns),
      ...block('indexes', '[]', this.isReadonly ? [] : [...new Set(indexes)]),
      ...block('associations', '{}', this.associations),
      '}) {}',
    ];
  }

  #declaration(column: SurveyedColumn, attribute: string): string {
    const { code } = this.#choice(column);
    const isKey = this.key.includes(column.name);
    const isWholeKey = isKey && this.key.length === 1;
    const isId = isWholeKey && column.isNumbered && code === 'column.integer()';
    return [
      isId ? 'column.id()' : code,
      snakeCase(attribute) !== column.name && `.named(${literal(column.name)})`,
      isKey && !isId && '.primaryKey()',
      !isWholeKey && !this.table.isView && this.isUnique(column) && '.unique()',
      column.isNullable && !isKey && '.nullable()',
      column.isGenerated && '.generated()',
      (column.hasDefault || column.isNumbered) && !isId && '.databaseDefault()',
    ]
      .filter(Boolean)
      .join('');
  }

  #choice(column: SurveyedColumn): Choice {
    return chooseColumn(this.dialect, column, findValueCheck(this.dialect, this.table, column.name)?.values);
  }

  /** It gives `undefined` for an index that a column declares, or that no model can describe. */
  #indexText({ columns, isPrimary, isUnique, isPlain, where }: DefinedIndex): string | undefined {
    if (isPrimary || (isUnique ? columns.length === 1 && where === null : !isPlain)) return undefined;
    const members = [`on: ${literals(columns.map((name) => this.attributeOf(this.column(name)!)))}`];
    if (isUnique) members.push('unique: true');
    if (where === null) return `{ ${members.join(', ')} }`;
    const conditions = whereText(where, this.dialect, (name) => {
      const column = this.column(name);
      return column && { name: this.attributeOf(column), column: this.#choice(column).column };
    });
    return conditions && `{ ${members.join(', ')}, where: ${conditions} }`;
  }

  /** Those on whole, mapped columns. */
  #mappedIndexes(): (DefinedIndex & { columns: string[] })[] {
    return this.table.indexes
      .filter(({ columns }) => columns.every((name) => this.column(name)))
      .map((index) => ({ ...index, columns: index.columns.map((name) => this.column(name)!.name) }));
  }
}

export function fitsAsName(name: string): boolean {
  return name !== '' && Buffer.byteLength(name) <= LONGEST_NAME_BYTES;
}
