/** These are in `npm run test:slow`, which keeps `npm test` near three minutes. */
const SLOW = [
  '**/associations/rails-scenarios.spec.ts',
  '**/behaviors/autosave-batches.spec.ts',
  '**/behaviors/autosaves-children.spec.ts',
  '**/database/processes.spec.ts',
  '**/examples/*.spec.ts',
  '**/jobs/pg-boss-1?.spec.ts',
  '**/orms/every-write/*.spec.ts',
  '**/orms/judge/*.spec.ts',
  '**/orms/nesting.spec.ts',
  '**/schema/draft-models.spec.ts',
  '**/schema/earlier-release.spec.ts',
  '**/schema/random-changes.spec.ts',
  '**/stored-values/forms.spec.ts',
  '**/unhook/same-behaviour.spec.ts',
  '**/writes/costs.spec.ts',
];

const MATCHES = {
  none: ['**/*.spec.ts', ...SLOW.map((pattern) => `!${pattern}`)],
  only: SLOW,
  too: ['**/*.spec.ts'],
};

export default {
  roots: ['spec'],
  testMatch: MATCHES[process.env.SPEC_SLOW ?? 'none'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, useDefineForClassFields: false },
        },
      },
    ],
  },
  moduleNameMapper: {
    '^bedeck$': '<rootDir>/lib/entries/index.ts',
    '^bedeck/(.*)$': '<rootDir>/lib/entries/$1.ts',
  },
  globalSetup: './spec/support/start-postgres.js',
  globalTeardown: './spec/support/stop-postgres.js',
  testTimeout: 120_000,
  maxWorkers: 2,
};
