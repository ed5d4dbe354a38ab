import { explain, Pipeline, trace, withArguments } from 'bedeck';
import { abort, persist, saveCommand, SavesThrough, Timestamps, Transactional, Validates } from 'bedeck/behaviors';
import { column, model } from 'bedeck/records';
import * as v from 'valibot';
import { onEachDatabase, rolledBack } from '../support/databases';
import { openLibrary } from '../support/library';
import { failureOf } from '../support/resources';

const VALIDATION = ['beforeValidation', 'validate', 'afterValidation'];
const STAGES = [
  ...VALIDATION,
  'beforeSave',
  'beforeCreate',
  'beforeUpdate',
  'afterCreate',
  'afterUpdate',
  'afterSave',
  'afterCommit',
];

onEachDatabase('SavesThrough', (open) => {
  async function withCommand(overrides) {
    const library = await openLibrary(open);
    const events = [];
    const steps = Object.fromEntries(STAGES.toReversed().map((stage) => [stage, () => void events.push(stage)]));
    const photo = library.photos.with(withArguments(SavesThrough, saveCommand({ ...steps, ...overrides }))).build();
    return { ...library, photo, events };
  }

  test('saveCommand runs in Active Record’s order', async () => {
    const { db, photo, events } = await withCommand();
    db.onQuery(({ sql }) => events.push(sql.split(' ')[0].toUpperCase()));
    await photo.save();
    expect(events.splice(0)).toEqual([
      'BEGIN',
      ...VALIDATION,
      'beforeSave',
      'beforeCreate',
      'INSERT',
      'afterCreate',
      'afterSave',
      'COMMIT',
      'afterCommit',
    ]);
    await photo.update({ rating: 1 });
    expect(events.splice(0)).toEqual([
      'BEGIN',
      ...VALIDATION,
      'beforeSave',
      'beforeUpdate',
      'UPDATE',
      'afterUpdate',
      'afterSave',
      'COMMIT',
      'afterCommit',
    ]);
    await photo.save({ validate: false });
    expect(events.splice(0)).toEqual([
      'BEGIN',
      'beforeSave',
      'beforeUpdate',
      'afterUpdate',
      'afterSave',
      'COMMIT',
      'afterCommit',
    ]);
    expect([await photo.validate(), events]).toEqual([true, VALIDATION]);
  });

  test('invalid data stops after afterValidation, with the issues of the model and of the steps', async () => {
    const { photo, events } = await withCommand({
      validate: [({ rating }) => (rating ? [] : [{ path: 'rating', message: 'is missing' }])],
    });
    expect([await photo.update({ filePath: '' }), photo.errors.map(({ path }) => path), events]).toEqual([
      false,
      ['filePath', 'rating'],
      ['beforeValidation', 'afterValidation'],
    ]);
    expect([await photo.update({ filePath: 'a', rating: 1 }), photo.errors]).toEqual([true, []]);
  });

  test.each(['beforeValidation', 'beforeSave', 'beforeCreate'])(
    'abort() in %s gives false with nothing written',
    async (stage) => {
      const { photo, photos, tags, events } = await withCommand({
        [stage]: () => tags.create({ name: 'sea' }).then(abort),
      });
      expect([await photo.save(), await photos.count(), await tags.count(), events.includes('afterCommit')]).toEqual([
        false,
        0,
        0,
        false,
      ]);
      await expect(photo.saveOrThrow()).rejects.toThrow('a decorator or pipeline step halted it');
    },
  );

  test('abort() after the write is an error that says so', async () => {
    const { photo, photos } = await withCommand({ afterSave: abort });
    await expect(photo.save()).rejects.toThrow('abort() works only in a step that runs before persist');
    expect(await photos.count()).toBe(0);
  });

  test('a step that throws rolls the save back, and the caller gets that error with the step in its stack', async () => {
    let thrown;
    function chargeCard() {
      throw (thrown = new Error('declined'));
    }
    const { photo, photos, events } = await withCommand({ afterCreate: chargeCard });
    const error = await failureOf(photo.save());
    expect(error).toBe(thrown);
    expect([error.stack, photo.isNew, await photos.count(), events.at(-1)]).toEqual([
      expect.stringContaining('chargeCard'),
      true,
      0,
      'beforeCreate',
    ]);
  });

  test('a hand-made pipeline needs persist, and halting after it undoes the write', async () => {
    const { photos } = await openLibrary(open);
    const keepsRated = ({ record }, next) => record.rating && next();
    const rated = photos.with(
      withArguments(
        SavesThrough,
        trace(new Pipeline(persist, keepsRated), () => {}),
      ),
    );
    expect([(await rated.create()).isNew, (await rated.create({ rating: 1 })).isNew, await photos.count()]).toEqual([
      true,
      false,
      1,
    ]);
    expect(() => photos.with(withArguments(SavesThrough, new Pipeline(keepsRated))).build()).toThrow(
      'needs the persist node exactly once',
    );
    expect(() => saveCommand({ before_save: () => {} })).toThrow('Did you mean "beforeSave"?');
  });

  test('explain shows the pipeline inside the layer, and one step can be left out', async () => {
    const { photos } = await openLibrary(open);
    const [trim, slugify, notify] = [function trim() {}, function slugify() {}, function notify() {}];
    const command = saveCommand({ beforeSave: [trim, slugify], afterCommit: notify }).without(trim);
    expect(explain(photos.with(withArguments(SavesThrough, command)), 'save').split('\n')).toEqual([
      'Photo.save, outermost first:',
      '  1. SavesThrough(Pipeline)  overrides save',
      '       Pipeline, in order:',
      '         1. validate record',
      '         2. halt if invalid',
      '         3. beforeSave: slugify',
      '         4. persist',
      '         5. afterCommit: notify',
      '  2. Photo                   defines save',
    ]);
  });
});

onEachDatabase('the small behaviours', (open) => {
  test('Validates adds a schema’s issues to the model’s, for this use case only', async () => {
    const { photos } = await openLibrary(open);
    const schema = v.objectAsync({
      rating: v.pipeAsync(
        v.unknown(),
        v.checkAsync(async (rating) => rating > 0, 'is too low'),
      ),
    });
    const photo = photos.with(withArguments(Validates, schema)).build({ filePath: '' });
    for (const check of ['save', 'validate'])
      expect([await photo[check](), photo.errors.map(({ path }) => path)]).toEqual([false, ['filePath', 'rating']]);
    expect([
      await photo.save({ validate: false }),
      await photo.update({ filePath: 'a', rating: 1 }),
      (await photos.create()).isNew,
    ]).toEqual([true, true, false]);
  });

  test('Timestamps stamps real writes, keeps the caller’s values, and leaves nothing from a failed save', async () => {
    const validator = { validate: ({ title }) => (title ? [] : [{ path: 'title', message: 'is empty' }]) };
    class Post extends model({
      table: 'posts',
      columns: { id: column.id(), title: column.text(), createdAt: column.timestamp(), updatedAt: column.timestamp() },
      validator,
    }) {}
    const db = await open(Post);
    let now = 1;
    const posts = db.repository(Post).with(withArguments(Timestamps, () => new Date(now)));
    const post = await posts.create({ title: 'a' });
    const stamps = async () => (await posts.where({ id: post.id }).pluck('createdAt', 'updatedAt'))[0].map(Number);
    now = 2;
    await post.save();
    await post.update({ title: '' });
    await rolledBack(db, () => post.update({ title: 'b' }));
    expect([await stamps(), Object.keys(post.changes)]).toEqual([[1, 1], ['title']]);
    now = 3;
    await post.save();
    expect(await stamps()).toEqual([1, 3]);
    await post.update({ updatedAt: new Date(9) });
    expect(await stamps()).toEqual([1, 9]);
    expect(
      (
        await db
          .repository(Post)
          .with(Timestamps)
          .create({ title: 'c', createdAt: new Date(5) })
      ).updatedAt.getFullYear(),
    ).toBeGreaterThan(2020);
  });

  test('Transactional undoes what the layers beneath wrote when they throw or give false', async () => {
    const { photos, viewers } = await openLibrary(open);
    class Audits {
      constructor(record) {
        this.record = record;
      }
      save(options) {
        return viewers.create().then(() => this.record.save(options));
      }
      destroy() {
        return this.record.destroy().then(() => Promise.reject(new Error('no')));
      }
    }
    const photo = await photos.with(Audits, Transactional).create();
    await photo.update({ filePath: '' });
    await expect(photo.destroy()).rejects.toThrow('no');
    expect([await viewers.count(), await photos.count(), photo.isDestroyed]).toEqual([1, 1, false]);
  });
});
