import { singularize } from 'inflection';
import { isSameName } from '../../database/catalogue/catalogue';
import type { CatalogueIndex } from '../../database/catalogue/types';
import type { DialectName } from '../../database/drivers/driver';
import { snakeCase } from '../../records/columns/attribute';
import type { SurveyedColumn } from '../../records/columns/column-type';
import { hasIndex } from '../../records/ddl/wanted-tables';
import { isRecordMember, LONGEST_NAME_BYTES } from '../../records/model/check-definition';
import { chooseColumn } from '../choose-column';
import { identifier, literal, literals, Names } from '../source-text';
import type { SurveyedTable } from '../survey';

/** Drafted code uses these, or TypeScript refuses a class of that name. */
const RESERVED_CLASS_NAMES = ['String', 'Object', 'Promise', 'Symbol'];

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
    const candidates = this.#plainIndexes().filter(({ isUnique }) => isUnique);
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
    return hasIndex(this.dialect, this.table, { columns: [name], isUnique: true });
  }

  lines(): string[] {
    const { table } = this;
    const block = (name: string, [open, close]: string, entries: readonly string[]) =>
      entries.length === 0 ? [] : [`  ${name}: ${open}`, ...entries.map((entry) => `    ${entry},`), `  ${close},`];
    const columns = [...this.#attributes].map(([column, name]) => `${name}: ${this.#declaration(column, name)}`);
    const indexes = this.#plainIndexes()
      .filter(({ isPrimary, isUnique, columns }) => !isPrimary && !(isUnique && columns.length === 1))
      .map(({ columns, isUnique }) => {
        const on = literals(columns.map((name) => this.attributeOf(this.column(name)!)));
        return `{ on: ${on}${isUnique ? ', unique: true' : ''} }`;
      });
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
    const { code } = chooseColumn(this.dialect, column);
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

  /** Those on whole, mapped columns. */
  #plainIndexes(): (CatalogueIndex & { columns: string[] })[] {
    return this.table.indexes
      .filter(({ columns, isPartial }) => !isPartial && columns.every((name) => this.column(name)))
      .map((index) => ({ ...index, columns: index.columns.map((name) => this.column(name)!.name) }));
  }
}

export function fitsAsName(name: string): boolean {
  return name !== '' && Buffer.byteLength(name) <= LONGEST_NAME_BYTES;
}
