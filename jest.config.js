/** These are in `npm run test:slow`, which keeps `npm test` near three minutes. */
const SLOW = [
  '**/jobs/pg-boss-12.spec.ts',
  '**/unhook/same-behaviour.spec.ts',
  '**/examples/photo-library.spec.ts',
  '**/associations/rails-scenarios.spec.ts',
  '**/stored-values/forms.spec.ts',
];

export default {
  roots: ['spec'],
  testMatch: process.env.SPEC_SLOW ? SLOW : ['**/*.spec.ts', ...SLOW.map((pattern) => `!${pattern}`)],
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
