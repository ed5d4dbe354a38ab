import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { runCommand } from '../../lib/cli/run-command';
import { afterThisTest, temporaryFolder } from '../support/resources';

export const sample = (name) => readFileSync(`spec/unhook/models/${name}.txt`, 'utf8');

/** What the command of release 0.2.0 made of a sample. */
export const released = (name) => readFileSync(`spec/unhook/rewritten-by-0.2.0/${name}.txt`, 'utf8');

export const IMPORT = "import { AfterInsert, AfterLoad, BeforeInsert, Entity, EventSubscriber } from 'typeorm';\n";
export const entity = (name, members, base = '') =>
  `${IMPORT}\n@Entity()\nexport class ${name}${base} {\n${members}}\n`;
export const NORMALIZE =
  '  // Addresses ignore case.\n  @BeforeInsert()\n  normalize() {\n    this.email = this.email.toLowerCase();\n  }\n';
export const USER = entity('User', `  email = '';\n\n${NORMALIZE}`);

/** A project of its own. With `canImport` it lies inside this one, whose packages it can then load. */
export function project(files, { canImport = false } = {}) {
  mkdirSync('.tmp', { recursive: true });
  const folder = canImport ? mkdtempSync(resolve('.tmp', 'unhook-')) : temporaryFolder();
  afterThisTest(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return {
    folder,
    read: (name, encoding = 'utf8') => readFileSync(join(folder, name), encoding),
    async unhook(path = '.', ...flags) {
      const [printed, progress] = [[], []];
      const output = {
        print: (text) => printed.push(text),
        tell: (text) => printed.push(text),
        progress: (text) => progress.push(text),
      };
      const code = await runCommand(['unhook', join(folder, path), ...flags], output);
      return { code, report: printed.join('\n'), progress };
    },
  };
}
