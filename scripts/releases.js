const FEWER_SAVEPOINTS = {
  file: 'spec/database/transactions.spec.ts',
  was: "expect(verbs.filter((verb) => verb === 'savepoint')).toHaveLength(64);",
  now: "expect(verbs.filter((verb) => verb === 'savepoint').length).toBeLessThanOrEqual(64);",
  reason: 'it counted savepoints that marked nothing new, which are no longer sent',
};

const HOOKS_NOW_STEPS = [
  "  ['it belongs to a subscriber', { 'a.ts': `${IMPORT}@EventSubscriber() class Audit { afterInsert() {} }` }],\n",
  `  ['Admin inherits it', { 'a.ts': BEFORE, 'b.ts': "import { User as Base } from './a'; class Admin extends Base {}" }],\n`,
  "  ['it is inherited or embedded', { 'a.ts': BEFORE.replace('@Entity()', '') }],\n",
  "  [\n    'it overrides a member of Base',\n    { 'a.ts': entity('User', NORMALIZE, ' extends Base'), 'b.ts': 'class Base { normalize() {} }' },\n  ],\n",
].map((was) => ({
  file: 'spec/unhook/unhook.spec.ts',
  was,
  now: '',
  reason: "it expected a subscriber's or an inherited hook to be left alone, which now becomes a step",
}));

/**
 * The releases that today's code must still serve. A correction is an expectation of that release which was a wrong
 * result, or which ruled out additions: `{ file, was, now, reason }`. The text `was` is replaced by `now` before the check runs.
 */
export const RELEASES = [
  {
    version: '0.1.0',
    commit: 'a024227',
    corrections: [
      FEWER_SAVEPOINTS,
      {
        file: 'spec/testing/verify-decorator.spec.ts',
        was: 'expect(Object.keys(argumentsOf)).toEqual(Object.keys(behaviors).filter((name) => /^[A-Z]/.test(name)));',
        now: 'expect(Object.keys(behaviors)).toEqual(expect.arrayContaining(Object.keys(argumentsOf)));',
        reason: 'it listed every class in bedeck/behaviors, which has gained more',
      },
      {
        file: 'spec/records/model.spec.ts',
        was: 'a: column.integer().primaryKey(), b: column.integer().primaryKey() } },\n    /composite primary key \\(a, b\\)/,',
        now: 'a: column.integer() } },\n    /has no primary key/,',
        reason: 'it expected a composite key to be refused',
      },
      {
        file: 'spec/associations/chinook.spec.ts',
        was: 'expect(stdout + stderr)',
        now: 'expect(stdout)',
        reason: "it ruled out the warning that names another program's form of timestamps",
      },
      {
        file: 'spec/types/records.types.ts',
        was: "  withArguments(CountsInParent, { album: 'photosCount' }),\n  withArguments(LogsSaves",
        now: '  withArguments(LogsSaves',
        reason: 'it named a counter that its Album lacks, which compiled and then threw at the first save',
      },
    ],
  },
  {
    version: '0.2.0',
    commit: '7684826',
    corrections: [
      FEWER_SAVEPOINTS,
      ...HOOKS_NOW_STEPS,
      {
        file: 'spec/testing/verify-decorator.spec.ts',
        was: '!NOT_DECORATORS.includes(name)',
        now: 'name in argumentsOf',
        reason: 'it listed every class in bedeck/behaviors, which has gained more',
      },
    ],
  },
];
