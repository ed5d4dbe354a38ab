import { project } from './support';

const METHOD = '  afterInsert(event) {\n    record(event);\n  }\n';
const INTERFACE = "import type { EntitySubscriberInterface as Listens } from 'typeorm';\n";
const WITH_TYPEORM = { 'package.json': '{ "dependencies": { "typeorm": "1" } }' };

test.each([
  ['as it is', (text) => text],
  ['with CRLF and a byte-order mark', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
])("a subscriber's method gains one line, in a file %s", async (_name, spell) => {
  const text = `${INTERFACE}\nexport class Audit implements Listens {\n${METHOD}}\n`;
  const { unhook, read } = project({ 'audit.ts': spell(text) });
  await unhook('.', '--write');
  expect(read('audit.ts')).toBe(
    spell(`${INTERFACE}import { hookSteps } from 'bedeck/typeorm';

export class Audit implements Listens {
  afterInsert(event) {
    if (auditSteps.skips('afterInsert')) return;
    record(event);
  }
}

export const auditSteps = hookSteps({
  afterInsert: ['afterInsert'],
});
`),
  );
});

test.each([
  [
    'an interface of its own',
    { 'a.ts': `${INTERFACE}interface Ours extends Listens {}\nexport class Audit implements Ours {\n${METHOD}}` },
  ],
  [
    'a base class',
    {
      'a.ts': `import { Base } from './b';\nexport class Audit extends Base {\n${METHOD}}`,
      'b.ts': `${INTERFACE}export class Base implements Listens {}`,
    },
  ],
  [
    'a push in another file',
    {
      ...WITH_TYPEORM,
      'a.ts': `export class Audit {\n${METHOD}}`,
      'b.ts': "import { Audit } from './a';\nconst add = (all: Audit[]) => source.subscribers.push(...all);",
    },
  ],
  ['listenTo, in CommonJS', { ...WITH_TYPEORM, 'a.js': `module.exports = class Audit {\n  listenTo() {}\n${METHOD}}` }],
])('a subscriber is known by %s', async (_name, files) => {
  const { unhook } = project(files);
  expect((await unhook('.', '--write')).report).toContain('1 hook: 0 moved, 1 called in place');
  expect((await unhook('.', '--write')).report).toContain('1 already steps. Nothing to change');
});

test.each([
  [
    "MikroORM's",
    "import { EventSubscriber } from '@mikro-orm/core';\nexport class Audit implements EventSubscriber { afterUpdate() {} }",
  ],
  [
    "another package's",
    "import { EventSubscriber } from 'events-kit';\n@EventSubscriber() export class Audit { afterUpdate() {} }",
  ],
  [
    'one in a project without TypeORM',
    'export class View { constructor(store) { store.subscribers.push(this); } afterUpdate() {} }',
  ],
])('%s subscriber is passed over', async (_name, text) => {
  expect((await project({ 'a.ts': text }).unhook()).report).toContain('0 hooks');
});

test('the report names another call that would be skipped too', async () => {
  const text = `${INTERFACE}export class Audit implements Listens {\n${METHOD}  afterUpdate(event) { this.afterInsert(event); }\n}`;
  const { report } = await project({ 'a.ts': text }).unhook();
  expect(report).toMatch(/^ {2}afterInsert .* also skips other calls of it, as at \S*a\.ts:6$/m);
  expect(report).toMatch(/^ {2}afterUpdate .* it belongs to a subscriber$/m);
});

test('two subscribers that share their steps can be skipped apart', async () => {
  const text = 'export const add = () => source.subscribers.push({ afterInsert() {} }, { afterInsert: () => tell() });';
  const { unhook, read } = project({ ...WITH_TYPEORM, 'a.ts': text });
  await unhook('.', '--write');
  expect(read('a.ts')).toMatch(/skips\('afterInsert'\).*inPlace\('afterInsertAdd', /);
});

describe('nine models that share one function', () => {
  const names = Array.from({ length: 9 }, (_, index) => `models/model${index}.ts`);
  const model =
    "import { audit } from '../audit';\nexport class Row extends Model {}\nRow.init({}, { hooks: { afterCreate: audit } });\n";
  const files = {
    ...Object.fromEntries(names.map((name) => [name, model])),
    'audit.ts': '/** Keeps a trail. */\nexport function audit(row) {\n  record(row);\n}\n',
  };

  test('stay as they are, and the function becomes one step', async () => {
    const { unhook, read } = project(files);
    expect((await unhook('.', '--write')).report).toContain('9 called in place, 0 left alone. Rewrote 1 file.');
    expect(read('audit.ts')).toContain(
      "trail. */\nexport function audit(row) {\n  if (auditSteps.skips('audit')) return;\n  record",
    );
    expect((await unhook('.', '--write')).report).toContain('9 already steps. Nothing to change');
  });

  test('are left alone if its file is not among the paths', async () => {
    const { unhook, read } = project(files);
    expect((await unhook('models', '--write')).report).toMatch(
      /left alone: it is declared in \S*audit\.ts, so add that to the paths/,
    );
    expect(read('audit.ts')).toBe(files['audit.ts']);
  });
});
