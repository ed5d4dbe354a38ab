// Installs the tarball with Yarn classic and Berry, with the settings that the manual gives, and uses it there.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './run.js';

const YARNS = { classic: 'yarn@1', berry: '@yarnpkg/cli-dist@4' };
const CONNECT = `import('bedeck/records').then(({ connect }) => connect(':memory:')).catch(({ message }) => console.log(message))`;

/** `builtDriver` is the native part of better-sqlite3, relative to `consumer`. Copying it spares compiling it again. */
export function checkYarn(kind, { tarball, consumer, builtDriver, emptyFolder }) {
  const [, advice] = /```json\n([^`]*"resolutions"[^`]*)```/.exec(
    readFileSync(join(ROOT, 'docs/connections.md'), 'utf8'),
  );
  const tools = emptyFolder();
  run('npm', ['install', '--ignore-scripts', '--prefix', tools, YARNS[kind]]);
  const env = {
    ...process.env,
    // Yarn does not read all of npm's configuration.
    [kind === 'berry' ? 'YARN_NPM_REGISTRY_SERVER' : 'YARN_REGISTRY']: run('npm', ['config', 'get', 'registry']).trim(),
    YARN_CACHE_FOLDER: join(tools, 'cache'),
    YARN_GLOBAL_FOLDER: join(tools, 'global'),
    YARN_ENABLE_TELEMETRY: '0',
  };
  const install = (settings) => {
    const cwd = emptyFolder();
    const yarn = (...args) => run(join(tools, 'node_modules/.bin/yarn'), args, { cwd, env });
    writeFileSync(join(cwd, 'package.json'), JSON.stringify({ type: 'module', ...settings }));
    yarn('add', `bedeck@file:${tarball}`, kind === 'berry' ? '--mode=skip-build' : '--ignore-scripts');
    return { cwd, yarn };
  };

  const { cwd, yarn } = install(JSON.parse(advice));
  const unplugged = join(cwd, '.yarn/unplugged');
  const isDriver = (name) => name.startsWith('better-sqlite3-');
  cpSync(
    join(consumer, builtDriver),
    join(kind === 'berry' ? join(unplugged, readdirSync(unplugged).find(isDriver)) : cwd, builtDriver),
  );
  for (const file of ['entry-points.js', 'plain.js', 'blog.js']) cpSync(join(consumer, file), join(cwd, file));
  for (const program of ['entry-points.js', 'plain.js']) yarn('node', program);
  assert.match(yarn('bedeck', 'models', ':memory:'), /Drafted by Bedeck/);

  // Classic refuses such an install itself. Berry makes it, and the driver would then crash the process.
  if (kind === 'berry' && Number.parseInt(process.versions.node) < 22)
    assert.match(install({}).yarn('node', '-e', CONNECT), /needs Node 22.*"resolutions"/);
}
