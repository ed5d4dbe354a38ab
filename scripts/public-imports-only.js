import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { ROOT } from './run.js';

const LIB = join(ROOT, 'lib');
/** These only check arguments and word the errors. They know nothing of records, so a user could write them too. */
const WORDING = ['errors/checks', 'support/type-tests', 'support/wording'];
/** Use cases share this with the behaviours. The rule applies to it too. */
const SHARED = ['records/tools/rule-layer'];
/** Types that shape compile errors, and leave nothing in the build. */
const TYPING = ['decoration/types LayerTyping', 'decoration/types Fits'];

const exported = readdirSync(join(LIB, 'entries')).flatMap((entry) => {
  const lists = readFileSync(join(LIB, 'entries', entry), 'utf8').matchAll(/\{([^}]*)\} from '\.\.\/(.*)'/g);
  return [...lists].flatMap(([, names, module]) =>
    names.split(',').map((name) => `${module} ${/(\w*)\s*$/.exec(name)[1]}`),
  );
});

/**
 * An ESLint rule: a stock behaviour takes from the rest of lib only what an entry point exports. It names the module
 * and not the entry point, because `bedeck/records` would load Kysely.
 */
export const publicImportsOnly = {
  create: (context) => ({
    'ImportDeclaration, ExportNamedDeclaration[source], ExportAllDeclaration'(node) {
      const module = relative(LIB, resolve(dirname(context.filename), node.source.value));
      if (
        !node.source.value.startsWith('.') ||
        module.startsWith('behaviors/') ||
        [...WORDING, ...SHARED].includes(module)
      )
        return;
      for (const specifier of node.specifiers ?? [node]) {
        const name = (specifier.imported ?? (specifier.exported && specifier.local))?.name ?? '*';
        if ([...exported, ...TYPING].includes(`${module} ${name}`)) continue;
        context.report({
          node: specifier,
          message: `No entry point exports ${name}, so a stock behaviour may not use it.`,
        });
      }
    },
  }),
};
