import { project } from './support';

const HEAD = `import { unlink as erase, readFile } from 'node:fs/promises';
import Keys from 'ioredis';
import axios from 'axios';
import * as helpers from './helpers';
import { AfterDestroy, Table } from 'sequelize-typescript';
const keys = new Keys();
const cache = new Map();
`;
const HELPERS = `export abstract class Files { abstract deleteFile(key: string): void }
export declare const fileStorage: Files;
export const forget = (key: string) => drop(key);
function drop(key: string) {
  fileStorage.deleteFile(key);
}
export function later(key: string, transaction) { transaction ? transaction.afterCommit(() => drop(key)) : drop(key); }
export function sendToBack(row) { row.position = 0; }
export function getPrice(key: string) { redis.set(key, 1); }
export const logger = { note(text: string) { tracker.send(text); } };
export function circle() { circle(); }
`;

const projectWith = (body) =>
  project({
    'helpers.ts': HELPERS,
    'user.ts': `${HEAD}@Table export class User { @AfterDestroy static async tidy(row, { transaction }) { ${body} } }`,
  });
const hintIn = ({ report }) => /withEffect:\n.* tidy calls (.*)/.exec(report)?.[1].replace(/ at \S*\//, ' at ');

test.each([
  ['await erase(row.path);', 'erase'],
  ['row.paths.forEach(erase);', 'erase'],
  ['helpers.fileStorage.deleteFile(row.key);', 'helpers.fileStorage.deleteFile'],
  ['helpers.forget(row.key);', 'helpers.forget, which leads to fileStorage.deleteFile at helpers.ts:5'],
  ['await Promise.all(row.keys.map((key) => keys.del(key)));', 'keys.del'],
  ["axios.post('/gone');", 'axios.post'],
  ["fetch('/gone', { method: 'DELETE' });", 'fetch'],
  ['transaction.afterCommit(() => mailer.send(row)); keys.del(row.id);', 'keys.del'],
])('%s is listed as an effect, with its call', async (body, hint) => {
  expect(hintIn(await projectWith(body).unhook())).toBe(hint);
});

test.each([
  'transaction.afterCommit(() => erase(row.path));',
  'const work = () => keys.del(row.id); if (transaction) transaction.afterCommit(work); else await work();',
  'if (transaction) return transaction.afterCommit(() => queue().add(row)); queue().add(row);',
  'helpers.later(row.key, transaction);',
  'helpers.sendToBack(row);',
  'helpers.getPrice(row.key);',
  "helpers.logger.note('gone');",
  'helpers.circle();',
  'cache.delete(row.id);',
  "await readFile(row.path); await keys.get(row.id); await axios.get('/a'); await fetch('/a');",
  'await Notification.create({ row }); await row.emailQueue.update({ row }, { transaction });',
  'await Upload.destroy({ where: { id: row.id } }); await storageRepository.createQueryBuilder().delete(); row.uploadedAt();',
  'row.close = () => mailer.send(row);',
])('%s is not', async (body) => {
  expect((await projectWith(body).unhook()).report).toMatch(/^(?![^]*withEffect)[^]*1 hook: 1 moved/);
});

test('a second run lists the same effect', async () => {
  const { unhook } = projectWith('helpers.forget(row.key);');
  await unhook('.', '--write');
  expect(hintIn(await unhook())).toBe('helpers.forget, which leads to fileStorage.deleteFile at helpers.ts:5');
});
