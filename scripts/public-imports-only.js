import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { ROOT } from './run.js';

const LIB = join(ROOT, 'lib');

const exported = readdirSync(join(LIB, 'entries')).flatMap((file) => {
  const entry = file === 'index.ts' ? 'bedeck' : `bedeck/${file.replace(/\.ts$/, '')}`;
  const lists = readFileSync(join(LIB, 'entries', file), 'utf8').matchAll(/\{([^}]*)\} from '\.\.\/(.*)'/g);
  return [...lists].flatMap(([, names, module]) =>
    names.split(',').map((name) => ({ entry, module, name: /(\w*)\s*$/.exec(name)[1] })),
  );
});

/** The module of lib that `file` imports as `path`, unless that is a package or one of the behaviours' own files. */
export function libraryModule(file, path) {
  const module = relative(LIB, resolve(dirname(file), path));
  return path.startsWith('.') && !module.startsWith('behaviors/') ? module : undefined;
}

/** The entry point from which a user would import this, if there is one. */
export function entryPointOf(module, name) {
  return exported.find((each) => each.module === module && each.name === name)?.entry;
}

/**
 * An ESLint rule: a stock behaviour takes from the rest of lib only what an entry point exports. It names the module
 * and not the entry point, because `bedeck/records` would load Kysely.
 */
export const publicImportsOnly = {
  create: (context) => ({
    'ImportDeclaration, ExportNamedDeclaration[source], ExportAllDeclaration'(node) {
      const module = libraryModule(context.filename, node.source.value);
      for (const specifier of module ? (node.specifiers ?? [node]) : []) {
        const name = (specifier.imported ?? (specifier.exported && specifier.local))?.name ?? '*';
        if (entryPointOf(module, name)) continue;
        context.report({
          node: specifier,
          message: `No entry point exports ${name}, so a stock behaviour may not use it.`,
        });
      }
    },
  }),
};
