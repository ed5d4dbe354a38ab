export default {
  roots: ['spec'],
  testMatch: ['**/*.spec.ts'],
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
