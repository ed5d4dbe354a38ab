import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { publicImportsOnly } from './scripts/public-imports-only.js';

const CORE = ['support', 'errors', 'decoration', 'pipeline', 'validation'];
const RECORDS = [...CORE, 'writes', 'database', 'records', 'associations'];
const before = (folder) => RECORDS.slice(0, RECORDS.indexOf(folder));
const ALL = [
  ...RECORDS,
  'behaviors',
  'schema',
  'sharp',
  'jobs',
  'inversify',
  'testing',
  'orms',
  'unhook',
  'cli',
  'entries',
];

/** For each folder of lib: the other folders, and the packages, that it may import. */
const IMPORTS = {
  ...Object.fromEntries(CORE.map((folder) => [folder, { folders: before(folder), packages: [] }])),
  writes: { folders: CORE, packages: ['node:async_hooks'] },
  database: { folders: before('database'), packages: ['node:.*', 'kysely', 'better-sqlite3', 'pg'] },
  records: { folders: before('records'), packages: ['node:.*', 'kysely', 'inflection'] },
  associations: { folders: before('associations'), packages: ['kysely', 'inflection'] },
  behaviors: { folders: RECORDS, packages: ['node:path'] },
  schema: { folders: RECORDS, packages: ['node:.*', 'kysely', 'inflection'] },
  unhook: { folders: [...RECORDS, 'schema', 'orms'], packages: ['node:.*', 'ts-morph'] },
  cli: { folders: [...RECORDS, 'schema', 'unhook'], packages: ['node:.*', '\\.\\..unhook.unhook'] },
  orms: { folders: RECORDS, packages: ['node:.*', 'pg', 'typeorm', 'sequelize', '@mikro-orm.core'] },
  sharp: { folders: CORE, packages: ['node:.*', 'sharp'] },
  jobs: { folders: RECORDS, packages: ['node:.*', 'kysely', 'pg-boss'] },
  inversify: { folders: RECORDS, packages: ['inversify'] },
  testing: { folders: RECORDS, packages: ['node:.*'] },
};

const importDirection = Object.entries(IMPORTS).map(([folder, { folders, packages }]) => {
  const closed = ALL.filter((other) => other !== folder && !folders.includes(other));
  const forbidden = `^(\\.\\.\\/)+(${closed.join('|')})\\/|^(?!\\.|(${packages.join('|')})$)`;
  const message = `lib/${folder} may not import this. See docs/architecture.md.`;
  return {
    files: [`lib/${folder}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: forbidden, message }] }],
      'no-restricted-syntax': [
        'error',
        { selector: `ImportExpression[source.value=/^(?!(${packages.join('|')})$)/]`, message },
      ],
    },
  };
});

export default [
  { ignores: ['**/dist', '.tmp'] },
  js.configs.recommended,
  ...tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] } },
  { files: ['spec/**'], languageOptions: { globals: globals.jest } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  ...tseslint.configs.recommendedTypeCheckedOnly.map((config) => ({ ...config, files: ['lib/**'] })),
  {
    files: ['lib/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      // `async` without `await` turns a throw into a rejection.
      '@typescript-eslint/require-await': 'off',
      // Moving methods between objects, and walking a chain that starts at `this`, is what decoration does.
      '@typescript-eslint/unbound-method': 'off',
      '@typescript-eslint/no-this-alias': 'off',
      // Values from drivers and from users are `unknown`, and become text on purpose.
      '@typescript-eslint/no-base-to-string': 'off',
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
    },
  },
  ...importDirection,
  {
    files: ['lib/behaviors/**'],
    plugins: { bedeck: { rules: { 'public-imports-only': publicImportsOnly } } },
    rules: { 'bedeck/public-imports-only': 'error' },
  },
];
