import { withArguments } from 'bedeck';
import { AutosavesChildren, DestroysDependents, LocksOptimistically, TouchesParents } from 'bedeck/behaviors';
import { belongsTo, column, hasMany, model, StaleRecord } from 'bedeck/records';
import { onEachDatabase, rolledBack, statementsDuring } from '../support/databases';
import { aroundSave } from '../support/users';

const LONG_AGO = new Date(0);

class Post extends model({
  table: 'posts',
  columns: {
    id: column.id(),
    title: column.text().default('Tide'),
    version: column.integer(),
    revision: column.bigint().nullable().default(5n),
    updatedAt: column.timestamp().default(LONG_AGO),
  },
  associations: { notes: () => hasMany(Note) },
  validator: { validate: ({ title }) => (title ? [] : [{ path: 'title', message: 'is empty' }]) },
}) {}

class Note extends model({
  table: 'notes',
  columns: {
    id: column.id(),
    postId: column.integer().nullable(),
    subjectType: column.text().nullable(),
    subjectId: column.integer().nullable(),
    text: column.text().default(''),
  },
  associations: { post: () => belongsTo(Post), subject: () => belongsTo({ Post }) },
}) {}

onEachDatabase('LocksOptimistically', (open) => {
  async function setUp(...beneath) {
    const db = await open(Post, Note);
    const posts = db.repository(Post).with(...beneath, LocksOptimistically);
    const { id } = await posts.create();
    return {
      db,
      posts,
      post: await posts.find(id),
      copy: await posts.find(id),
      rows: () => posts.pluck('title', 'version'),
    };
  }

  test('raises the version with each change, and not for a save that writes nothing or is undone', async () => {
    const { db, post, rows } = await setUp();
    await post.save();
    await post.update({ title: '' });
    await rolledBack(db, () => post.update({ title: 'a' }));
    expect([post.version, await rows()]).toEqual([0, [['Tide', 0]]]);
    await post.save();
    expect([post.savedChanges, await rows()]).toEqual([{ title: ['Tide', 'a'], version: [0, 1] }, [['a', 1]]]);
  });

  test('a stale save or destroy throws and writes nothing, until the copy is reloaded', async () => {
    const { db, post, copy, rows } = await setUp(
      AutosavesChildren,
      withArguments(DestroysDependents, { notes: 'destroy' }),
    );
    await post.notes.create();
    await post.update({ title: 'a' });
    copy.notes.build();
    await expect(copy.update({ title: 'b' })).rejects.toThrow(StaleRecord);
    await expect(copy.destroy()).rejects.toMatchObject({
      code: 'STALE_RECORD',
      message: expect.stringContaining('Reload it'),
    });
    expect([copy.version, copy.isDestroyed, await rows(), await db.repository(Note).count()]).toEqual([
      0,
      false,
      [['a', 1]],
      1,
    ]);
    await (await copy.reload()).destroy();
    await copy.destroy();
    await expect(post.update({ title: 'c' })).rejects.toThrow(StaleRecord);
  });

  test('of copies that save at once one wins, while overlapping saves of one record all do', async () => {
    const { posts, post, rows } = await setUp();
    const copies = await Promise.all([1, 2, 3, 4].map(() => posts.first()));
    const outcomes = await Promise.allSettled(copies.map((copy, index) => copy.update({ title: `t${index}` })));
    expect(outcomes.map(({ reason }) => reason?.code ?? 'saved').sort()).toEqual([
      ...Array(3).fill('STALE_RECORD'),
      'saved',
    ]);
    await post.reload();
    expect(await Promise.all(['a', 'b', 'c'].map((title) => post.update({ title })))).toEqual([true, true, true]);
    expect(await rows()).toEqual([['c', 2]]);
  });

  test('the version that a form was shown with is the one compared', async () => {
    const { posts, post, rows } = await setUp();
    await post.update({ title: 'a' });
    await expect((await posts.first()).update({ title: 'b', version: 0 })).rejects.toThrow(StaleRecord);
    await expect((await posts.first()).update({ title: 'b', version: '1' })).rejects.toThrow('with Number()');
    await (await posts.first()).update({ title: 'c', version: 1 });
    expect(await rows()).toEqual([['c', 2]]);
  });

  test('a change that only a layer beneath makes is versioned and checked too', async () => {
    const { post, copy, rows } = await setUp(aroundSave((save, record) => ((record.title += '!'), save())));
    await post.save();
    await expect(copy.save()).rejects.toThrow(StaleRecord);
    expect([post.version, post.changes, await rows()]).toEqual([1, {}, [['Tide!!', 1]]]);
  });

  test('takes another attribute, counts once if it is listed twice, and names one that is missing', async () => {
    const { db, posts } = await setUp();
    const post = await posts
      .with(withArguments(LocksOptimistically, 'revision'), withArguments(LocksOptimistically, 'version'))
      .first();
    await post.update({ title: 'a' });
    expect(await posts.pluck('version', 'revision')).toEqual([[1, 6n]]);
    expect(() => db.repository(Note).with(LocksOptimistically).build()).toThrow('Note has no attribute "version"');
  });
});

onEachDatabase('TouchesParents', (open) => {
  async function setUp() {
    const db = await open(Post, Note);
    const useCase = db.with(Note, withArguments(TouchesParents, 'post', 'subject')).with(Post, AutosavesChildren);
    const posts = useCase.repository(Post);
    await posts.insertAll([{ version: 0 }, { version: 0 }, { version: 0 }]);
    async function touchedBy(work) {
      await posts.updateAll({ updatedAt: LONG_AGO });
      await work();
      return posts.where({ updatedAt: { gt: LONG_AGO } }).pluck('id');
    }
    return { db, posts, notes: useCase.repository(Note), touchedBy };
  }

  test('touches on create, change, move and destroy, by what the row names, and not for nothing', async () => {
    const { db, notes, touchedBy } = await setUp();
    const note = notes.build({ postId: 1 });
    expect(await touchedBy(() => note.save())).toEqual([1]);
    const stale = await notes.first();
    expect(await touchedBy(() => note.save())).toEqual([]);
    expect(await touchedBy(() => rolledBack(db, () => note.update({ text: 'a' })))).toEqual([]);
    expect(await touchedBy(() => note.update({ postId: 2 }))).toEqual([1, 2]);
    expect(await touchedBy(() => stale.update({ subjectType: 'Post', subjectId: 3 }))).toEqual([2, 3]);
    expect(await touchedBy(() => note.destroy())).toEqual([2, 3]);
  });

  test('a parent is updated once a save, however many children and associations name it', async () => {
    const { db, posts } = await setUp();
    const post = await posts.find(1);
    const updates = async (work) =>
      (await statementsDuring(db, work)).filter((sql) => sql.startsWith('update "posts"')).length;
    const [note] = [1, 2, 3].map(() => post.notes.build({ subjectType: 'Post', subjectId: 1 }));
    expect(await updates(() => post.save())).toBe(1);
    expect([post.updatedAt, post.changes]).toEqual([(await posts.find(1)).updatedAt, {}]);
    expect(
      await updates(() => db.transaction(() => note.update({ text: 'a' }).then(() => note.update({ text: 'b' })))),
    ).toBe(2);
  });

  test('a wrong name is refused when the record is made', async () => {
    const { posts, notes } = await setUp();
    expect(() => posts.with(withArguments(TouchesParents, 'notes')).build()).toThrow('it is a hasMany');
    expect(() => notes.with(withArguments(TouchesParents, 'posts')).build()).toThrow('Did you mean "post"?');
    expect(() => notes.with(TouchesParents).build()).toThrow('needs the name of a belongsTo');
  });
});
