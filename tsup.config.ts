import { defineConfig } from 'tsup';

const entries = ['index', 'records', 'behaviors', 'sharp', 'jobs', 'inversify', 'testing'];

export default defineConfig({
  entry: Object.fromEntries(entries.map((name) => [name, `lib/entries/${name}.ts`])),
  format: ['esm', 'cjs'],
  target: 'es2022',
  // Shared chunks give the entry points of one build a single copy of each class.
  splitting: true,
  dts: true,
  clean: true,
  silent: true,
  removeNodeProtocol: false,
});
