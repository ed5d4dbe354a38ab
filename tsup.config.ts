import { defineConfig } from 'tsup';

const entries = [
  'index',
  'records',
  'behaviors',
  'schema',
  'sharp',
  'jobs',
  'inversify',
  'testing',
  'typeorm',
  'sequelize',
  'mikro-orm',
  'cli',
];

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
  // tsup leaves dependencies and peers out of the build, but not optional dependencies.
  external: ['better-sqlite3'],
  esbuildOptions(options, { format }) {
    if (format === 'cjs') options.define = { ...options.define, 'import.meta.url': '__filename' };
  },
  plugins: [
    {
      // esbuild renames a class that mentions itself to `_Name`, which users would see in `explain` and in errors.
      // Its own remedy, `keepNames`, slows the creation of every named closure.
      name: 'restore-class-names',
      renderChunk(code) {
        const renamed = [...code.matchAll(/\b(\w+) = class _\1\b/g)].map(([, name]) => name);
        return { code: renamed.reduce((text, name) => text.replaceAll(new RegExp(`\\b_${name}\\b`, 'g'), name), code) };
      },
    },
    {
      // tsup would move each `require` into a callback, out of the `try` that tells bundlers that the package is optional.
      name: 'require-in-place',
      renderChunk(code) {
        if (this.format !== 'cjs') return undefined;
        const asModule = '((loaded) => (loaded.__esModule ? loaded : { ...loaded, default: loaded }))';
        return { code: code.replaceAll(/await import\(("[^."][^"]*")\)/g, `${asModule}(require($1))`) };
      },
    },
  ],
});
