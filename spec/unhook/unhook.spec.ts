import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { entity, IMPORT, NORMALIZE, project, released, sample, USER } from './support';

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
  const { folder, unhook, read } = project({ 'user.ts': spell(USER) });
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
  ['it is a transaction hook', { 'a.ts': `${IMPORT}@EventSubscriber() class Audit { afterTransactionCommit() {} }` }],
  ['it is a load hook', { 'a.ts': entity('User', '@AfterLoad() load() {}') }],
  [
    'goes through all of its',
    {
      'a.ts': USER,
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
  [
    'removeHook is given this very function, at \\S*b.ts:1',
    {
      'a.ts': "import { AfterSave } from 'sequelize-typescript';\nexport class User { @AfterSave static audit() {} }",
      'b.ts': "import { User } from './a'; User.removeHook('afterSave', User.audit);",
    },
  ],
])('it leaves a hook alone, with its file and line: %s', async (reason, files) => {
  const { unhook, read } = project(files);
  const [name] = Object.keys(files);
  expect((await unhook(name, '--write')).report).toMatch(new RegExp(`${name}:\\d+ +left alone: .*${reason}`));
  expect(read(name)).toBe(files[name]);
});

test.each([
  ['it may be called elsewhere', { 'routes/a.ts': 'user.normalize();' }, USER],
  ['it may be called elsewhere', { 'a.test.ts': "spyOn(User.prototype, 'normalize');" }, USER],
  ['it uses the private member email', {}, USER.replace('email =', 'private email =')],
  [
    'it uses the private member email',
    { 'a.ts': 'class Base { protected email; }' },
    entity('User', NORMALIZE, ' extends Base'),
  ],
  ['its class extends one that is out of sight', {}, entity('User', NORMALIZE, ' extends Base')],
  [
    'Admin inherits it, at',
    { 'b.ts': "import { User as Base } from './models/user'; class Admin extends Base {}" },
    USER,
  ],
  ['its class is no model itself, so it is inherited or embedded', {}, USER.replace('@Entity()', '')],
  [
    'it overrides a member of Base, at',
    { 'b.ts': 'class Base { normalize() {} }' },
    entity('User', NORMALIZE, ' extends Base'),
  ],
  ['its class is generic', {}, entity('User<Settings>', NORMALIZE)],
  [
    'it uses the private member constructor',
    {},
    entity('User', `  private constructor() {}\n${NORMALIZE.replace('this.email = ', 'new User().email = ')}`),
  ],
  [
    'it uses the private member email',
    {},
    entity('User', `  private email;\n${NORMALIZE.replaceAll('this.', 'find().')}`),
  ],
  ['it has other decorators', {}, USER.replace('@BeforeInsert()', '@Traced() @BeforeInsert()')],
])('a body stays where it is, and a step calls it: %s', async (reason, others, text) => {
  const { unhook, read } = project({ 'models/user.ts': text, ...others });
  expect((await unhook('models', '--write')).report).toContain(`called in place: ${reason}`);
  expect(read('models/user.ts')).toMatch(/\n {2}(@Traced\(\) )?normalize\(\) \{[^]*return this\.normalize\(\)/);
});

test('names differ between files that one barrel exports', async () => {
  const { unhook, read } = project({
    'a.ts': USER,
    'b.ts': USER.replace('User', 'Guest'),
    'index.ts': "export * from './a';\nexport * from './b.js';\n",
  });
  await unhook('.', '--write');
  expect([read('a.ts'), read('b.ts')]).toEqual(
    ['function normalize(', 'function normalizeGuest('].map((text) => expect.stringContaining(text)),
  );
});

test('a file that cannot be read is named and skipped, others’ hooks are passed over, and no code is run', async () => {
  const { unhook, read } = project({
    'broken.ts': USER.replace('{', '{{'),
    'wide.ts': Buffer.from(`\ufeff${USER}`, 'utf16le'),
    'server.js':
      "fastify.addHook('onRequest', () => {}); export default { hooks: { beforeCreate() {} } }; process.exit(1);",
    'node_modules/other/user.ts': USER,
    'user.ts': USER,
  });
  const { report } = await unhook('.', '--write');
  expect(report).toMatch(
    /Skipped \S+broken\.ts: it does not parse, at line 1.*\nSkipped \S+wide\.ts: .*Save it as UTF-8\n1 hook: 1 moved/,
  );
  expect([read('user.ts'), read('node_modules/other/user.ts')]).toEqual([AFTER, USER]);
  expect(await unhook('nowhere')).toMatchObject({
    code: 1,
    report: expect.stringContaining('There is no file or folder'),
  });
});

test.each(['typeorm.ts', 'init.ts', 'define.cjs', 'decorated.ts'])(
  'what 0.2.0 made of %s is left as it is, and its steps are listed by name',
  async (name) => {
    const { unhook, read } = project({ [name]: released(name) });
    const { report } = await unhook('.', '--write');
    expect(read(name)).toBe(released(name));

    const first = await project({ [name]: sample(name) }).unhook();
    const stepsIn = (text, fate) =>
      [...text.matchAll(new RegExp(`^  (\\w+) +(\\S+) +\\S+ +(?:${fate})`, 'gm'))].map(
        ([, event, step]) => `${event} ${step}`,
      );
    expect(stepsIn(report, 'already a step')).toEqual(stepsIn(first.report, 'moved|called in place'));
    expect(stepsIn(report, 'already a step').length).toBeGreaterThan(3);
  },
);

test.each([
  ['before relative ones', "import { Entity, BeforeInsert } from 'typeorm';\n@\n\nimport { a } from './a';\n"],
  ['before an alias', "import { Entity, BeforeInsert } from 'typeorm';\n@\nimport { a } from 'src/a';\n"],
  [
    'in their order',
    "import { a } from 'node:fs';\nimport b from 'axios';\n@\nimport { Entity, BeforeInsert } from 'typeorm';\n",
  ],
  [
    'before types',
    "import { Entity, BeforeInsert } from 'typeorm';\n@\nimport './a';\nimport type { A } from 'zod';\n",
  ],
  ['after side effects', "import 'reflect-metadata';\n@\nimport { Entity, BeforeInsert } from './a';\n"],
])('our import goes with those of other packages: %s', async (_name, imports) => {
  const { unhook, read } = project({
    'tsconfig.json': '{ "compilerOptions": { "baseUrl": "." } }',
    'src/a.ts': "export * from 'typeorm';",
    'src/user.ts': USER.replace(IMPORT, imports.replace('@\n', '')),
  });
  await unhook('.', '--write');
  expect(read('src/user.ts').split('\n@Entity')[0]).toBe(
    imports.replace('@', "import { hookSteps } from 'bedeck/typeorm';"),
  );
});

describe('the report says what is left to do', () => {
  const reportFor = async (devDependencies, others = {}) =>
    (await project({ 'package.json': JSON.stringify({ devDependencies }), 'user.ts': USER, ...others }).unhook())
      .report;

  test('format, and install Bedeck if it is missing', async () => {
    expect(await reportFor({})).toMatch(/Run "npm install bedeck" in .*\n.*your formatter/);
    expect(await reportFor({ bedeck: '*' })).not.toContain('npm install');
  });

  test('upgrade a TypeScript that cannot read our types', async () => {
    expect(await reportFor({ typescript: '^4.9.5' })).toContain('will not compile with TypeScript ^4.9.5');
    const installed = { 'node_modules/typescript/package.json': '{ "version": "4.9.5" }' };
    expect(await reportFor({ typescript: '>=4' }, installed)).toContain('will not compile with TypeScript 4.9.5');
    expect(await reportFor({ typescript: '~5.0.4' })).not.toContain('will not compile');
  });
});
