// Packs the build, installs the tarball outside the checkout, and uses it in each way that a user might.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync, transformSync } from 'esbuild';
import { startPostgres } from '../spec/support/postgres-server.js';
import { checkBehaviorCopies } from './behavior-copies.js';
import { checkBundles } from './check-bundles.js';
import { checkYarn } from './check-yarn.js';
import { checkLinks } from './doc-links.js';
import { pagesIn, programsIn } from './doc-programs.js';
import { ROOT, run, tool } from './run.js';
import { followTutorial, tutorialsIn } from './tutorials.js';

const BUILT_DRIVER = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';
const cwd = mkdtempSync(join(tmpdir(), 'bedeck-consumer-'));
const folders = [cwd];
const node = (...args) => run(process.execPath, args, { cwd });
const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

function check(title, work) {
  work();
  console.log(`ok: ${title}`);
}

/** A folder apart from the consumer's, so that none of that one's packages can be found from it. */
function emptyFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'bedeck-other-'));
  folders.push(folder);
  return folder;
}

/** Spares a further install the 90 seconds that compiling better-sqlite3 takes. */
function copyDriverTo(folder) {
  cpSync(join(cwd, BUILT_DRIVER), join(folder, BUILT_DRIVER));
}

try {
  const tarball = join(
    cwd,
    run('npm', ['pack', '--silent', '--pack-destination', cwd], { cwd: ROOT }).trim().split('\n').at(-1),
  );
  check('publint', () => run(tool('publint'), ['--strict', tarball]));
  check('are the types wrong', () => run(tool('attw'), [tarball]));

  cpSync(join(ROOT, 'spec/consumers'), cwd, { recursive: true });
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  run('npm', ['install', tarball], { cwd });

  check("the README's first example, with nothing else installed", () => {
    const [{ code, output }] = programsIn(join(ROOT, 'README.md'));
    writeFileSync(join(cwd, 'first.js'), transformSync(code, { loader: 'ts', target: 'es2022' }).code);
    assert.equal(node('first.js'), output);
  });
  check('plain JavaScript, and the errors for missing peers', () => node('plain.js'));
  check('objects of the ESM and CommonJS builds, mixed', () => node('both-builds.js'));
  check('each entry point', () => node('entry-points.js'));
  const installed = join(cwd, 'node_modules/bedeck');
  check("the manual's links, from node_modules", () =>
    checkLinks([...pagesIn(installed), ...tutorialsIn(installed), join(installed, 'CHANGELOG.md')]),
  );
  check('each tutorial, in an empty folder', () => {
    for (const page of tutorialsIn(installed)) {
      const folder = emptyFolder();
      followTutorial(page, folder, (args) => {
        run('npm', [...args.map((arg) => (arg === 'bedeck' ? tarball : arg)), '--ignore-scripts'], { cwd: folder });
        if (args[0] === 'install') copyDriverTo(folder);
      });
    }
  });
  check('an install with pnpm', () => {
    const folder = emptyFolder();
    const pnpm = (...args) => run('npx', ['--yes', 'pnpm@10', ...args], { cwd: folder });
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ type: 'module' }));
    pnpm('add', tarball, 'better-sqlite3@12', 'kysely@0.28');
    copyDriverTo(folder);
    cpSync(join(cwd, 'entry-points.js'), join(folder, 'entry-points.js'));
    run(process.execPath, ['entry-points.js'], { cwd: folder });
    assert.match(pnpm('exec', 'bedeck', 'models', ':memory:'), /Drafted by Bedeck/);
  });
  for (const kind of ['classic', 'berry'])
    check(`an install with Yarn ${kind}`, () =>
      checkYarn(kind, { tarball, consumer: cwd, builtDriver: BUILT_DRIVER, emptyFolder }),
    );
  check('the bedeck command', () =>
    assert.match(run('npx', ['bedeck', 'models', ':memory:'], { cwd }), /Drafted by Bedeck/),
  );
  check('unhook, without ts-morph', () =>
    assert.match(
      spawnSync('npx', ['bedeck', 'unhook', '.'], { cwd, encoding: 'utf8' }).stderr,
      /npm install --save-dev ts-morph/,
    ),
  );
  check('a minified bundle', () => {
    const external = ['better-sqlite3', 'pg', 'sharp'];
    buildSync({
      absWorkingDir: cwd,
      entryPoints: ['plain.js'],
      outfile: 'minified.js',
      bundle: true,
      minify: true,
      format: 'esm',
      platform: 'node',
      external,
    });
    node('minified.js');
  });
  check('bundles without pg', () =>
    checkBundles(cwd, 'better-sqlite3', [
      [':memory:', /^sqlite$/m],
      ['postgres://127.0.0.1/blog', /npm install pg$/m],
    ]),
  );
  const server = await startPostgres();
  try {
    check('bundles without better-sqlite3', () => {
      const folder = emptyFolder();
      run('npm', ['install', '--prefix', folder, '--omit=optional', 'pg', tarball]);
      checkBundles(folder, 'pg', [
        [':memory:', /npm install better-sqlite3/],
        [server.url, /^postgres$/m],
      ]);
    });
  } finally {
    await server.stop();
  }
  check("'bedeck' loads no other package, and runs without Node's globals", () => {
    const options = {
      absWorkingDir: cwd,
      entryPoints: ['browser.js'],
      outfile: 'browser.bundle.js',
      bundle: true,
      metafile: true,
      platform: 'browser',
    };
    const inputs = Object.keys(buildSync(options).metafile.inputs);
    assert.deepEqual(
      inputs.filter((input) => !input.startsWith('node_modules/bedeck/')),
      ['browser.js'],
    );
    assert.equal(
      node('-p', "require('vm').runInNewContext(require('fs').readFileSync('browser.bundle.js', 'utf8') + ';result')"),
      'HELLO\n',
    );
  });
  check('the behaviours, the adapters and bedeck/inversify load no other package', () => {
    const entries = ['behaviors', 'inversify', 'typeorm', 'sequelize', 'mikro-orm'].map(
      (name) => `import 'bedeck/${name}';`,
    );
    const stdin = { contents: entries.join(''), resolveDir: cwd };
    const options = {
      absWorkingDir: cwd,
      stdin,
      bundle: true,
      write: false,
      metafile: true,
      platform: 'node',
      format: 'esm',
    };
    const inputs = Object.keys(buildSync({ ...options, ignoreAnnotations: true }).metafile.inputs);
    assert.deepEqual(
      inputs.filter((input) => !input.startsWith('node_modules/bedeck/')),
      ['<stdin>'],
    );
  });
  check('CommonJS under jest', () =>
    run(tool('jest'), ['--config', '{"transform":{},"testMatch":["**/*.test.cjs"]}'], { cwd }),
  );

  check('an install beside other majors of the peers, and without better-sqlite3', () => {
    const other = emptyFolder();
    writeFileSync(join(other, 'package.json'), '{}');
    run('npm', ['install', '--omit=optional', 'pg-boss@12', 'inversify@6', tarball], { cwd: other });
    assert(!existsSync(join(other, 'node_modules/better-sqlite3')));
    const manifest = join(other, 'node_modules/pg/package.json');
    writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, 'utf8')), version: '99.0.0' }));
    for (const load of ["import('bedeck/records')", "Promise.resolve(require('bedeck/records'))"]) {
      const messageFor = (target) =>
        run(
          process.execPath,
          ['-e', `${load}.then(({ connect }) => connect('${target}')).catch(({ message }) => console.log(message))`],
          { cwd: other },
        );
      assert.match(messageFor(':memory:'), /npm install better-sqlite3/);
      assert.match(messageFor('postgres://127.0.0.1/blog'), /found 99\.0\.0/);
    }
  });

  const needed = ['@types/node', 'expect-type', 'typeorm', 'sequelize', '@mikro-orm/core', 'sharp', 'zod', 'pg'].map(
    (name) => `${name}@${devDependencies[name]}`,
  );
  run('npm', ['install', '--ignore-scripts', 'typescript@7', ...needed], { cwd });
  for (const folder of ['examples', 'spec/types'])
    cpSync(join(ROOT, folder), join(cwd, folder), {
      recursive: true,
      filter: (path) => !/\.spec\.ts$|\.json$|nestjs$|blog-api$|mistakes$/.test(path),
    });
  check('the examples and type specs compile on TypeScript 7', () => node('node_modules/typescript/bin/tsc'));
  check('and on TypeScript 5', () => run(tool('tsc'), [], { cwd }));
  await checkBehaviorCopies(cwd);
  console.log('ok: copies of the stock behaviours compile, and send the same statements');
} finally {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
}
