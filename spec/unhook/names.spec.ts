import { entity, IMPORT, NORMALIZE, project, USER } from './support';

const FROM_USER = "import { User } from './user';\n";
const OTHER = 'export class User { normalize() {} }\n';

async function fateWith(files, path = 'user.ts') {
  const { report } = await project({ [path]: USER, ...files }).unhook(path);
  return /^ {2}beforeInsert +\S+ +\S+ +(.*)/m.exec(report)?.[1];
}

test.each([
  [
    'another class of its name has a subclass',
    { 'a.ts': OTHER, 'b.ts': "import { User } from './a'; class Admin extends User {}" },
  ],
  [
    "a package's class of its name has one",
    { 'b.ts': "import { User } from 'discord.js'; class Admin extends User { normalize() {} }" },
  ],
  ["it is a test's title", { 'a.ts': "describe('normalize', () => it.each([1])('normalize', () => {}));" }],
  [
    'another class has such a method',
    { 'a.ts': `${OTHER}new User().normalize(); spyOn(User.prototype, 'normalize');` },
  ],
  ['strings have one', { 'a.ts': "const texts: string[] = []; texts[0].trim().normalize('NFC');" }],
  ['a module has one', { 'a.ts': "import path from 'node:path'; path.normalize('.');" }],
  ['an object has one', { 'a.ts': 'export const tools = { normalize() {} }; tools.normalize();' }],
  ['an interface that it does not fit has one', { 'a.ts': 'export interface Vector { x: number; normalize(): void }' }],
  [
    "another module's exports are gone through",
    { 'a/user.ts': OTHER, 'b.ts': "import * as all from './a/user'; Object.values(all);" },
  ],
])('a body is moved, though %s', async (_name, files) => {
  expect(await fateWith(files)).toBe('moved');
});

test.each([
  [
    'a call on an instance',
    `${FROM_USER}export const tidy = (users: User[]) => users.map((user) => user.normalize());`,
  ],
  ['a call on something unknown', '\nexport const tidy = (anything) => anything.normalize();'],
  ["a call on a package's result", "import { find } from 'store';\nfind().normalize();"],
  ['a destructuring', `${FROM_USER}const { normalize: tidy } = new User();`],
  ['a fixture', `${FROM_USER}export const ann: User = { email: '', normalize() {} };`],
  ['a fixture of no stated type', "\nexport const ann = { email: '', normalize() {} };"],
  ["a fixture of a package's type", `${FROM_USER}export const ann: DeepPartial<User> = { normalize() {} };`],
  ['a type', `${FROM_USER}export type Fields = Omit<User, 'normalize'>;`],
  ['an interface that it fits', '\nexport interface Tidy { normalize(): void }'],
  ['a class that implements it', `${FROM_USER}class Fake implements User { email = ''; normalize() {} }`],
  [
    'a subclass of something out of sight',
    "import { Base } from '#models';\nclass Admin extends Base { normalize() {} }",
  ],
])('%s keeps a body in place, and the reason gives its line', async (_name, text) => {
  expect(await fateWith({ 'other.ts': text })).toMatch(
    /^called in place: it may be called elsewhere, as at \S*other\.ts:2$/,
  );
});

test.each([
  [
    'a renamed re-export',
    "import { Person } from './all';",
    { 'all.ts': "export { User as Person } from './user.js';" },
  ],
  ['a constant', `${FROM_USER.trim()} const Person = User;`, {}],
  ['require', "const { User: Person } = require('./user');", {}, 'admin.js'],
  [
    "a tsconfig's alias",
    "import { User as Person } from '@app/user';",
    { 'tsconfig.json': '{ "compilerOptions": { "paths": { "@app/*": ["./*"] } } }' },
  ],
  ["a bundler's alias", "import { User as Person } from '@/user';", {}],
])('a subclass is found through %s', async (_name, head, files, file = 'admin.ts') => {
  const fate = await fateWith({ ...files, [file]: `${head}\nclass Admin extends Person {}` });
  expect(fate).toMatch(/^called in place: Admin inherits it, at \S*admin\.[jt]s:2$/);
});

describe.each([
  ['npm', { 'package.json': '{ "workspaces": ["packages/*"] }' }],
  ['pnpm', { 'pnpm-workspace.yaml': 'packages: [packages/*]' }],
])('in a workspace of %s', (_name, root) => {
  const fateBeside = (text) =>
    fateWith(
      {
        ...root,
        'packages/db/package.json': '{ "name": "@acme/db", "main": "dist/index.js" }',
        'packages/db/src/index.ts': "export * from './user';",
        'packages/web/package.json': '{}',
        'packages/web/app.ts': `import { User } from '@acme/db';\n${text}`,
      },
      'packages/db/src/user.ts',
    );

  test("a sibling's call keeps a body in place", async () => {
    expect(await fateBeside('new User().normalize();')).toMatch(/called elsewhere, as at \S*web\/app\.ts:2$/);
  });

  test("so does a sibling's subclass", async () => {
    expect(await fateBeside('class Admin extends User {}')).toMatch(/Admin inherits it, at \S*web\/app\.ts:2$/);
  });
});

test.each([
  ['a re-export', "import { BeforeInsert, Entity } from './orm';\n", 'moved'],
  ['a fork', "import { BeforeInsert, Entity } from '@acme/typeorm';\n", 'moved'],
  ['another package', "import { BeforeInsert, Entity } from 'other-orm';\n", undefined],
])("a decorator is the ORM's by where it comes from: %s", async (_name, head, fate) => {
  const files = { 'orm.ts': "export * from 'typeorm';", 'user.ts': USER.replace(IMPORT, head) };
  expect(await fateWith(files)).toBe(fate);
});

test("a local variable with a private member's name does not keep a body in place", async () => {
  const body = NORMALIZE.replace('this.email =', "const secret = '';\n    this.email = secret +");
  expect(await fateWith({ 'user.ts': entity('User', `  email = '';\n  private secret = '';\n${body}`) })).toBe('moved');
});

test('a chain of a thousand imports and inferred types does not overflow the stack', async () => {
  const links = Array.from({ length: 1000 }, (_, index) => [
    `link${index}.ts`,
    `import { next as before } from './link${index + 1}';\nexport const next = () => before();`,
  ]);
  const last = `${FROM_USER}export const next = () => new User();`;
  const files = {
    ...Object.fromEntries(links),
    'link1000.ts': last,
    'a.ts': "import { next } from './link0';\nnext().normalize();",
  };
  expect(await fateWith(files)).toMatch(/called elsewhere, as at \S*a\.ts:2$/);
});
