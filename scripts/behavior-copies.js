import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createDatabase, startPostgres } from '../spec/support/postgres-server.js';
import { entryPointOf, libraryModule } from './public-imports-only.js';
import { ROOT, run, tool } from './run.js';

const BEHAVIORS = join(ROOT, 'lib/behaviors');
const NAMED_IMPORT = /^import (type )?\{([^}]*)\} from '(\..*)';$/gm;

/**
 * Copies the stock behaviours' source into a project that has installed the package, as a user might. Compiles the
 * copies there, and checks that they send the same statements as the originals.
 */
export async function checkBehaviorCopies(project) {
  writeCopies(join(project, 'copies'));
  run(tool('tsc'), ['-p', 'copies'], { cwd: project });
  const server = await startPostgres();
  try {
    const database = await createDatabase(server.url);
    try {
      run(process.execPath, ['copied-behaviors.js', database.url], { cwd: project });
    } finally {
      await database.drop();
    }
  } finally {
    await server.stop();
  }
}

function writeCopies(folder) {
  const write = (name, text) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  };
  for (const name of readdirSync(BEHAVIORS, { recursive: true }).filter((each) => each.endsWith('.ts')))
    write(name, withPublicImports(join(BEHAVIORS, name)));
  const entry = readFileSync(join(ROOT, 'lib/entries/behaviors.ts'), 'utf8');
  const exports = [...entry.matchAll(/^(export [^;]*) from '\.\.\/behaviors\/(.*)';$/gm)];
  write('index.ts', exports.map(([, names, path]) => `${names} from './${path}.js';\n`).join(''));
  const compilerOptions = { emitDeclarationOnly: false, rootDir: '.', outDir: '../built-copies' };
  write('tsconfig.json', JSON.stringify({ extends: '../tsconfig.json', compilerOptions }));
}

function withPublicImports(file) {
  return readFileSync(file, 'utf8').replace(NAMED_IMPORT, (_line, type = '', names, path) => {
    const module = libraryModule(file, path);
    if (!module) return `import ${type}{${names}} from '${path}.js';`;
    const imports = names.match(/(type )?\w+/g).map((name) => {
      const entry = entryPointOf(module, name.replace('type ', ''));
      assert(entry, `${file} imports ${name}, which no entry point exports`);
      return `import ${type}{ ${name} } from '${entry}';`;
    });
    return imports.join('\n');
  });
}
