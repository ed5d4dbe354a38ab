import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { project, sample } from './support';

const IMPORT = "import { AfterInsert, AfterLoad, BeforeInsert, Entity, EventSubscriber } from 'typeorm';\n";
const entity = (name, members, base = '') => `${IMPORT}\n@Entity()\nexport class ${name}${base} {\n${members}}\n`;
const NORMALIZE =
  '  // Addresses ignore case.\n  @BeforeInsert()\n  normalize() {\n    this.email = this.email.toLowerCase();\n  }\n';
const BEFORE = entity('User', `  email = '';\n\n${NORMALIZE}`);
const AFTER = `${IMPORT}import { hookSteps } from 'bedeck/typeorm';

@Entity()
export class User {
  email = '';

  @BeforeInsert()
  runBeforeInsert(): Promise<void> | void {
    return userSteps.run('beforeInsert', this);
  }
}

// Addresses ignore case.
export function normalize(this: User) {
  this.email = this.email.toLowerCase();
}

export const userSteps = hookSteps({
  beforeInsert: [normalize],
});
`;

test.each([
  ['as it is', (text) => text],
  ['with CRLF and a byte-order mark', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['with tabs and double quotes', (text) => text.replaceAll('  ', '\t').replaceAll("'", '"')],
  ['with no last line end', (text) => text.trimEnd()],
  ['in a legacy code page', (text) => Buffer.from(`/* café */\n${text}`, 'latin1')],
])('a file %s keeps its bytes, its style and its mode', async (_name, spell) => {
  const { folder, unhook, read } = project({ 'user.ts': spell(BEFORE) });
  chmodSync(join(folder, 'user.ts'), 0o640);
  expect((await unhook('.', '--write')).code).toBe(0);
  expect(read('user.ts', 'latin1')).toBe(Buffer.from(spell(AFTER)).toString('latin1'));
  expect([statSync(join(folder, 'user.ts')).mode & 0o777, readdirSync(folder)]).toEqual([
    0o640,
    ['package.json', 'user.ts'],
  ]);
});

test('without --write it changes nothing, and its diff gives what --write does', async () => {
  const files = Object.fromEntries(
    ['typeorm.ts', 'init.ts', 'define.cjs'].map((name) => [name, sample(name).trimEnd()]),
  );
  const [shown, written] = [project(files), project(files)];
  const { report, progress } = await shown.unhook();
  expect([shown.read('init.ts'), progress]).toEqual([
    files['init.ts'],
    expect.arrayContaining(['Looking for hooks: 3 of 3 files']),
  ]);

  const input = report.replace(/^(---|\+\+\+) ([ab])\/.*\//gm, '$1 $2/');
  expect(spawnSync('git', ['apply'], { cwd: shown.folder, input, encoding: 'utf8' })).toMatchObject({ status: 0 });
  await written.unhook('.', '--write');
  for (const name of Object.keys(files)) expect(shown.read(name)).toBe(written.read(name));
});

test('hooks are listed in running order, and steps that look like effects are pointed out', async () => {
  const mails = entity(
    'Order',
    '  @AfterInsert() tell() { mailer.sendReceipt(this); }\n  @BeforeInsert() tidy() { this.email.trim(); }\n',
  );
  const { report } = await project({ 'init.ts': sample('init.ts'), 'order.ts': mails }).unhook();
  const namesIn = (event) =>
    [...report.matchAll(new RegExp(`^  ${event} +(\\S+) +\\S+init`, 'gm'))].map(([, name]) => name);
  expect(namesIn('beforeCreate')).toEqual([
    'beforeSaveUser',
    'beforeCreateUser',
    'secondUser',
    'audit',
    'shout',
    'beforeCreateUser2',
  ]);
  expect(report).toMatch(/candidates for withEffect:\n {2}\S+order\.ts:5 {2}tell calls mailer\.sendReceipt\n\n/);
});

test.each([
  ['it belongs to a subscriber', { 'a.ts': `${IMPORT}@EventSubscriber() class Audit { afterInsert() {} }` }],
  ['it is a load hook', { 'a.ts': entity('User', '@AfterLoad() load() {}') }],
  ['Admin inherits it', { 'a.ts': BEFORE, 'b.ts': "import { User as Base } from './a'; class Admin extends Base {}" }],
  ['it is inherited or embedded', { 'a.ts': BEFORE.replace('@Entity()', '') }],
  [
    'it overrides a member of Base',
    { 'a.ts': entity('User', NORMALIZE, ' extends Base'), 'b.ts': 'class Base { normalize() {} }' },
  ],
  [
    'goes through all of its',
    {
      'a.ts': BEFORE,
      'index.ts': "export * from './a';",
      'b.ts': "import * as all from './index'; Object.values(all);",
    },
  ],
  ['it is global', { 'a.js': "sequelize.addHook('beforeCreate', () => {});" }],
  ['it is global', { 'a.js': 'new Sequelize(url, { define: { hooks: { beforeCreate() {} } } });' }],
  ['it is added at run time', { 'a.js': 'for (const hook of hooks) User.beforeCreate(() => hook());' }],
  ['its slot is chosen at run time', { 'a.js': 'User.addHook(slot, () => {});' }],
  ['its model is chosen at run time', { 'a.js': "models.forEach((model) => model.addHook('afterSave', audit));" }],
  ['it is a bulk hook', { 'a.js': 'User.init({}, { hooks: { afterBulkUpdate() {} } });' }],
  ['they are defined elsewhere', { 'a.js': 'User.init({}, { hooks: { ...shared } });' }],
  ['removeHook is given this very function', { 'a.js': "User.afterSave(audit); User.removeHook('afterSave', audit);" }],
])('it leaves a hook alone, with its file and line: %s', async (reason, files) => {
  const { unhook, read } = project(files);
  const [name] = Object.keys(files);
  expect((await unhook(name, '--write')).report).toMatch(new RegExp(`${name}:\\d+ +left alone: .*${reason}`));
  expect(read(name)).toBe(files[name]);
});

test.each([
  ['it may be called elsewhere', { 'routes/a.ts': 'user.normalize();' }, BEFORE],
  ['it may be called elsewhere', { 'a.test.ts': "spyOn(User.prototype, 'normalize');" }, BEFORE],
  ['it uses the private member email', {}, BEFORE.replace('email =', 'private email =')],
  [
    'it uses the private member email',
    { 'a.ts': 'class Base { protected email; }' },
    entity('User', NORMALIZE, ' extends Base'),
  ],
  ['its class extends one that is out of sight', {}, entity('User', NORMALIZE, ' extends Base')],
  ['it has other decorators', {}, BEFORE.replace('@BeforeInsert()', '@Traced() @BeforeInsert()')],
])('a body stays where it is, and a step calls it: %s', async (reason, others, text) => {
  const { unhook, read } = project({ 'models/user.ts': text, ...others });
  expect((await unhook('models', '--write')).report).toContain(`called in place: ${reason}`);
  expect(read('models/user.ts')).toMatch(/\n {2}(@Traced\(\) )?normalize\(\) \{[^]*return this\.normalize\(\)/);
});

test('names differ between files that one barrel exports', async () => {
  const { unhook, read } = project({
    'a.ts': BEFORE,
    'b.ts': BEFORE.replace('User', 'Guest'),
    'index.ts': "export * from './a';\nexport * from './b.js';\n",
  });
  await unhook('.', '--write');
  expect([read('a.ts'), read('b.ts')]).toEqual(
    ['function normalize(', 'function normalizeGuest('].map((text) => expect.stringContaining(text)),
  );
});

test('a file that cannot be read is named and skipped, others’ hooks are passed over, and no code is run', async () => {
  const { unhook, read } = project({
    'broken.ts': BEFORE.replace('{', '{{'),
    'wide.ts': Buffer.from(`\ufeff${BEFORE}`, 'utf16le'),
    'server.js':
      "fastify.addHook('onRequest', () => {}); export default { hooks: { beforeCreate() {} } }; process.exit(1);",
    'node_modules/other/user.ts': BEFORE,
    'user.ts': BEFORE,
  });
  const { report } = await unhook('.', '--write');
  expect(report).toMatch(
    /Skipped \S+broken\.ts: it does not parse, at line 1.*\nSkipped \S+wide\.ts: .*Save it as UTF-8\n1 hook: 1 moved/,
  );
  expect([read('user.ts'), read('node_modules/other/user.ts')]).toEqual([AFTER, BEFORE]);
  expect(await unhook('nowhere')).toMatchObject({
    code: 1,
    report: expect.stringContaining('There is no file or folder'),
  });
});
