import { withEffect } from 'bedeck/behaviors';
import { column, model } from 'bedeck/records';
import { checkSchema } from 'bedeck/schema';
import { openDatabase, run } from '../support/databases';

const notesWith = (id) =>
  class Note extends model({ table: 'notes', columns: { id, title: column.text(), body: column.text() } }) {};

async function notesIn(dialect, script, id = column.id()) {
  const db = await openDatabase(dialect);
  await run(db, script);
  return db.repository(notesWith(id));
}

async function findingsFor(dialect, script, id = column.id()) {
  const db = await openDatabase(dialect);
  await run(db, script);
  return (await checkSchema(db, notesWith(id))).map(({ message }) => message).join('\n');
}

describe('an FTS5 table', () => {
  test('has a rowid, as far as checkSchema goes', async () => {
    const script = 'create virtual table notes using fts5(title, body)';
    expect(await findingsFor('sqlite', script, column.id().named('rowid'))).not.toMatch(/Note\.id|the key/);
  });

  const open = () =>
    notesIn('sqlite', 'create virtual table notes using fts5(title, body)', column.id().named('rowid'));

  test('gives each record its rowid, by which it is updated', async () => {
    const notes = await open();
    await notes.create({ title: 'a', body: 'first' });
    const note = await notes.create({ title: 'b' });
    expect({ ...note }).toEqual({ id: 2, title: 'b', body: null });
    await note.update({ body: 'second' });
    expect(await notes.pluck('body')).toEqual(['first', 'second']);
  });

  test('tells an effect what a destroyed row held', async () => {
    const notes = await open();
    const note = await notes.create({ title: 'a', body: 'old' });
    await notes.updateAll({ body: 'new' });
    const heard = [];
    await withEffect(
      note,
      () => note.destroy(),
      ({ values }) => heard.push(values),
    );
    expect(heard).toEqual([{ id: 1, title: 'a', body: 'new' }]);
    expect(await notes.count()).toBe(0);
  });

  test('refuses a key that is an ordinary column, which nothing numbers', async () => {
    const notes = await notesIn('sqlite', 'create virtual table notes using fts5(id, title, body)');
    await expect(notes.create({ title: 'a' })).rejects.toThrow('Note.id is a key, and would be stored as NULL');
  });
});

describe('on PostgreSQL', () => {
  const table = 'create table notes (id serial primary key, title text unique, body text)';

  test('a conditional insert rule is named, with ways that work', async () => {
    const rule = "create rule no_spam as on insert to notes where new.title = 'spam' do instead nothing";
    const notes = await notesIn('postgres', `${table}; ${rule}`);
    await expect(notes.create({ title: 'a', body: '' })).rejects.toThrow(/rule "no_spam".*Note\.id.*use insertAll/);
    expect(await findingsFor('postgres', `${table}; ${rule}`)).toContain('has the rule "no_spam"');
    await notes.insertAll([{ title: 'b', body: '' }]);
    await notes.create({ id: 50, title: 'c', body: '' });
    expect(await notes.pluck('title')).toEqual(['b', 'c']);
  });

  test('a rule that only adds to an insert is no obstacle', async () => {
    const rule =
      "create rule tells as on insert to notes where new.title = 'a' do also insert into log values (new.title)";
    const notes = await notesIn('postgres', `${table}; create table log (title text); ${rule}`);
    expect((await notes.create({ title: 'a', body: '' })).id).toBe(1);
  });

  test('upsertAll works on a table whose heir was dropped', async () => {
    const notes = await notesIn('postgres', `${table}; create table heir () inherits (notes); drop table heir`);
    await notes.upsertAll(
      ['old', 'new'].map((body) => ({ title: 'a', body })),
      { on: 'title' },
    );
    expect(await notes.pluck('body')).toEqual(['new']);
  });
});
