import { literal, literals } from '../source-text';

/** Statements that run if their table, or with `column` that column of an existing table, is missing. */
export interface MigrationStep {
  readonly table: string;
  readonly column?: string;
  /** For an index, whose own SQL passes by one that is there. */
  readonly always?: true;
  /** Why the column cannot be added to existing rows. */
  readonly needsNoRows?: string | undefined;
  readonly sqlite: readonly string[];
  readonly postgres: readonly string[];
}

// It imports nothing, so that it runs wherever its folder is, and stays the same whatever Bedeck does later.
const RUNNER = `export async function up(db) {
  const probe = db.selectNoFrom((eb) => eb.val(1).as('one')).compile();
  const dialect = probe.sql.includes('$1') ? 'postgres' : 'sqlite';
  const run = async (sql, ...parameters) => (await db.executeQuery({ ...probe, sql, parameters })).rows;
  const columnsOf = async (table) => {
    const [name, schema = null] = table.split('.').reverse();
    return (await run(COLUMNS[dialect], name, schema)).map((column) => column.name);
  };

  const due = [];
  const obstacles = [];
  for (const step of STEPS) {
    const columns = await columnsOf(step.table);
    const column = dialect === 'sqlite' ? step.column?.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : step.column;
    if (!step.always && (column ? columns.length === 0 || columns.includes(column) : columns.length > 0)) continue;
    due.push(...(step.both ?? step[dialect]));
    if (step.needsNoRows && (await db.selectFrom(step.table).selectAll().limit(1).execute()).length > 0)
      obstacles.push(\`\${step.table}.\${step.column} cannot be added to existing rows, since \${step.needsNoRows}.\`);
  }
  if (obstacles.length > 0)
    throw new Error(\`\${obstacles.join(' ')} Make it nullable or give it a constant default. Then delete this migration file, and draft again.\`);
  for (const sql of due) await run(sql);
}

const COLUMNS = {
  sqlite: 'select lower(name) as name from pragma_table_xinfo(?, ?)',
  postgres: \`select attname as name from pg_attribute
    where attrelid = to_regclass(concat(quote_ident($2) || '.', quote_ident($1))) and attnum > 0 and not attisdropped\`,
};
`;

/** Each of the `notes` is one line, in which any name is a literal. */
export function migrationText(steps: readonly MigrationStep[], notes: readonly string[]): string {
  return [
    '// Drafted by Bedeck. Read it, and edit it if you like, before it first runs.',
    '// A step runs only where its table, or its column, is missing. So it serves old and new databases alike.',
    ...(notes.length > 0 ? ['//', ...notes.map((note) => `// ${note}`)] : []),
    '',
    'const STEPS = [',
    ...steps.flatMap(stepLines),
    '];',
    '',
    RUNNER,
  ].join('\n');
}

function stepLines({ table, column, always, needsNoRows, sqlite, postgres }: MigrationStep): string[] {
  const statements = sqlite.join() === postgres.join() ? { both: sqlite } : { sqlite, postgres };
  const members = [
    `table: ${literal(table)}`,
    column !== undefined && `column: ${literal(column)}`,
    always && 'always: true',
    needsNoRows !== undefined && `needsNoRows: ${literal(needsNoRows)}`,
    ...Object.entries(statements).map(([key, list]: [string, readonly string[]]) =>
      list.length > 1
        ? `${key}: [\n${list.map((each) => `      ${literal(each)},\n`).join('')}    ]`
        : `${key}: ${literals(list)}`,
    ),
  ];
  return ['  {', ...members.filter(Boolean).map((member) => `    ${String(member)},`), '  },'];
}
