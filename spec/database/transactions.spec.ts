import { setTimeout as sleep } from 'node:timers/promises';
import { withArguments } from 'bedeck';
import { AutosavesChildren, CreatesThumbnails, LogsSaves, Transactional } from 'bedeck/behaviors';
import { AfterCommitError, column, ForeignKeyViolation, model } from 'bedeck/records';
import { onEachDatabase, rolledBack, run, verbsDuring } from '../support/databases';
import { openLibrary, pathsOf, recordingCreator, recordingLogger } from '../support/library';
import { failureOf, gate, warningsDuring } from '../support/resources';

onEachDatabase('transactions', (open, dialect) => {
  async function withEffects() {
    const library = await openLibrary(open);
    const [logger, creator] = [recordingLogger(), recordingCreator()];
    const uploads = library.photos.with(withArguments(CreatesThumbnails, creator), withArguments(LogsSaves, logger));
    return { ...library, uploads, lines: logger.lines, thumbnails: creator.calls };
  }

  test('gives the result, and runs effects once, in order, outside, after the outermost commit', async () => {
    const { db, tags } = await openLibrary(open);
    const events = [];
    db.onQuery(({ sql }) => sql === 'commit' && events.push(sql));
    const result = await db.transaction(async () => {
      void db.afterCommit(async () => events.push(['first', db.isInTransaction, await tags.count()]));
      await db.transaction(() => db.afterCommit(() => events.push('second')));
      await tags.create({ name: 'sea' });
      db.afterRollback(() => events.push('never'));
      return 7;
    });
    await db.afterCommit(() => events.push('at once'));
    expect(result).toBe(7);
    expect(events).toEqual(['commit', ['first', false, 1], 'second', 'at once']);
  });

  test('a save that is rolled back has no effect, also in a savepoint whose parent commits', async () => {
    const { db, uploads, photos, lines, thumbnails } = await withEffects();
    const events = [];
    await rolledBack(db, () => uploads.create({ filePath: 'a.jpg' }));
    await db.transaction(async () => {
      await rolledBack(db, async () => {
        await db.transaction(() =>
          uploads.create({ filePath: 'b.jpg' }).then(() => db.afterRollback(() => events.push('undone'))),
        );
      });
      await uploads.create({ filePath: 'c.jpg' });
    });
    expect(await photos.pluck('filePath')).toEqual(['c.jpg']);
    expect(thumbnails).toEqual(['create c.jpg']);
    expect(lines.length).toBe(1);
    expect(events).toEqual(['undone']);
  });

  test('a COMMIT refused by a deferred constraint rejects, runs no effect and restores the records', async () => {
    const { db, uploads, lines } = await withEffects();
    await run(db, 'create table later (album_id bigint references albums (id) deferrable initially deferred)');
    const photo = uploads.build();
    await expect(
      db.transaction(() => photo.save().then(() => run(db, 'insert into later values (99)'))),
    ).rejects.toThrow(ForeignKeyViolation);
    expect(photo.isNew).toBe(true);
    expect(photo.id).toBe(undefined);
    expect(lines).toEqual([]);
    expect(await photo.save()).toBe(true);
    expect(await uploads.count()).toBe(1);
  });

  test('a failed statement that is swallowed never ends in a false success', async () => {
    const { db, uploads, lines } = await withEffects();
    const swallowing = () =>
      uploads
        .create()
        .then(() =>
          run(db, dialect === 'sqlite' ? 'insert or rollback into tags (name) values (null)' : 'select 1 / 0').catch(
            () => {},
          ),
        );
    await expect(db.transaction(swallowing)).rejects.toMatchObject({
      code: 'TRANSACTION_ABORTED',
      cause: expect.any(Error),
    });
    await expect(db.transaction(() => swallowing().then(() => uploads.create()))).rejects.toMatchObject({
      code: 'TRANSACTION_ABORTED',
    });
    await expect(db.transaction(() => db.transaction(swallowing))).rejects.toMatchObject({
      code: 'TRANSACTION_ABORTED',
    });
    expect(lines).toEqual([]);
    expect(await uploads.count()).toBe(0);
  });

  test('when the second of three effects throws, the third runs and all stays saved', async () => {
    const { db, tags } = await openLibrary(open);
    const tag = tags.build({ name: 'sea' });
    const [ran, boom] = [[], new Error('boom')];
    const error = await failureOf(
      db.transaction(async () => {
        await tag.save();
        for (const effect of [() => ran.push(1), () => Promise.reject(boom), () => ran.push(3)])
          await db.afterCommit(effect);
      }),
    );
    expect(error instanceof AfterCommitError).toBe(true);
    expect(error.errors).toEqual([boom]);
    expect(error.message).toBe('The data is stored, but an effect failed after the commit: boom');
    expect(ran).toEqual([1, 3]);
    expect(tag.isNew).toBe(false);
    expect(await tags.count()).toBe(1);
  });

  test('an afterRollback callback that throws does not hide the real error', async () => {
    const { db } = await openLibrary(open);
    const warnings = await warningsDuring(() =>
      rolledBack(db, () => db.afterRollback(() => Promise.reject(new Error('boom')))),
    );
    expect(warnings).toEqual(['An afterRollback callback threw: boom']);
  });

  test.each([[[]], [[Transactional]]])(
    'an effect that saves the same record again leaves the creation effect run once: %p',
    async (inner) => {
      const { photos } = await openLibrary(open);
      const creator = recordingCreator();
      class Rates {
        constructor(record) {
          this.record = record;
        }
        async save(options) {
          const { isNew } = this.record;
          const saved = await this.record.save(options);
          if (isNew) await this.record.database.afterCommit(() => photo.update({ rating: 1 }));
          return saved;
        }
      }
      const photo = photos.with(Rates, ...inner, withArguments(CreatesThumbnails, creator)).build();
      await photo.save();
      expect(creator.calls).toEqual(['create photo.jpg']);
      expect(await photos.pluck('rating')).toEqual([1]);
    },
  );

  test('of two saves in one transaction, each effect sees its own changes', async () => {
    const { db, uploads, lines, thumbnails } = await withEffects();
    const photo = await uploads.create({ filePath: 'a.jpg' });
    const seen = [];
    await db.transaction(async () => {
      for (const attributes of [{ filePath: 'b.jpg' }, { rating: 2 }, { filePath: 'c.jpg' }]) {
        await photo.update(attributes);
        await db.afterCommit(() => seen.push(photo.savedChanges));
      }
    });
    expect(lines.slice(1)).toEqual([
      'Photo 1 saved (changed: filePath)',
      'Photo 1 saved (changed: rating)',
      'Photo 1 saved (changed: filePath)',
    ]);
    expect(thumbnails).toEqual(['create a.jpg', 'create b.jpg', 'create c.jpg']);
    expect(seen).toEqual([{ filePath: ['a.jpg', 'b.jpg'] }, { rating: [null, 2] }, { filePath: ['b.jpg', 'c.jpg'] }]);
  });

  test.each([[[]], [[Transactional]]])(
    'overlapping saves of a new record insert it once and have its effects once: %p',
    async (outer) => {
      const { uploads, lines, thumbnails } = await withEffects();
      const photo = uploads.with(...outer).build();
      await Promise.all([photo.save(), photo.save(), photo.save()]);
      expect(await uploads.count()).toBe(1);
      expect(thumbnails.length).toBe(1);
      expect(lines.filter((line) => line.includes('created')).length).toBe(1);
    },
  );

  test('a save waits for the transaction that last wrote the record', async () => {
    const { db, photos } = await openLibrary(open);
    const photo = photos.build();
    const [written, finish] = [gate(), gate()];
    const failing = rolledBack(db, () =>
      photo
        .save()
        .then(written.open)
        .then(() => finish.opened),
    );
    await written.opened;
    const outside = photo.save();
    finish.open();
    await Promise.all([failing, outside]);
    expect(await photos.pluck('id')).toEqual([photo.id]);
  });

  test('after a rollback, saving the same objects again stores everything', async () => {
    const { db, albums, photos } = await openLibrary(open);
    const album = albums.with(AutosavesChildren).build({ title: 'Coast' });
    const photo = album.photos.build({ filePath: 'a.jpg' });
    photo.tags.build({ name: 'sea' });
    const { changes } = photo;
    await rolledBack(db, () => album.save());
    expect(album.isNew).toBe(true);
    expect(album.id).toBe(undefined);
    expect(photo.isNew).toBe(true);
    expect(photo.albumId).toBe(null);
    expect(photo.changes).toEqual(changes);
    expect(photo.savedChanges).toEqual({});

    await albums.create();
    await album.save();
    expect(photo.albumId).toEqual(album.id);
    expect(await photos.first().then((stored) => stored.tags.pluck('name'))).toEqual(['sea']);

    photo.rating = 4;
    await rolledBack(db, () => album.update({ title: 'Shore' }).then(() => photo.destroy()));
    expect(album.changes).toEqual({ title: ['Coast', 'Shore'] });
    expect(photo.changes).toEqual({ rating: [null, 4] });
    expect(photo.isDestroyed).toBe(false);
    await album.save();
    expect((await albums.find(album.id)).title).toBe('Shore');
    expect(await photos.pluck('rating')).toEqual([4]);
  });

  test('a child built after its parent’s insert loses the copied key in a rollback, and gets the new one', async () => {
    const { db, albums } = await openLibrary(open);
    const album = albums.with(AutosavesChildren).build();
    let photo;
    await rolledBack(db, () => album.save().then(() => (photo = album.photos.build())));
    expect(photo.albumId).toBe(null);
    await albums.create();
    await album.save();
    expect(photo.isNew).toBe(false);
    expect(photo.albumId).toEqual(album.id);
  });

  test('a rollback restores loaded collections, and forgets what it alone loaded', async () => {
    const { db, albums, photos } = await openLibrary(open);
    const album = await albums.create().then(({ id }) => albums.find(id));
    const [a, b] = [await album.photos.create({ filePath: 'a' }), await album.photos.create({ filePath: 'b' })];
    const stray = await photos.create({ filePath: 'c' });
    await rolledBack(db, () => album.photos.create({ filePath: 'x' }).then(() => album.photos.all()));
    expect(album.photos.isLoaded).toBe(false);
    expect(pathsOf(await album.photos.all())).toEqual(['a', 'b']);
    await rolledBack(db, async () => {
      await album.photos.remove(a);
      await album.photos.replace([stray]);
      await album.reload();
    });
    expect(album.photos.target).toEqual([a, b]);
    expect(a.albumId).toEqual(album.id);
    expect(b.changes).toEqual({});
    expect(stray.albumId).toBe(null);
    expect(stray.changes).toEqual({});
    expect(a.album.target).toBe(album);
  });

  test('of two overlapping transactions only the failing one is undone, and outsiders read nothing uncommitted', async () => {
    const { db, tags } = await openLibrary(open);
    const [written, finish] = [gate(), gate()];
    const failing = rolledBack(db, () =>
      tags
        .create({ name: 'failing' })
        .then(written.open)
        .then(() => finish.opened),
    );
    await written.opened;
    const others = Promise.all([
      tags.pluck('name'),
      tags.create({ name: 'outside' }),
      db.transaction(() => tags.create({ name: 'second' })),
    ]);
    await sleep(20);
    finish.open();
    const [[seen]] = await Promise.all([others, failing]);
    expect(seen.includes('failing')).toBe(false);
    expect((await tags.pluck('name')).sort()).toEqual(['outside', 'second']);
  });

  test('nested siblings take turns, and one that fails and is caught spares the others', async () => {
    const { db, tags } = await openLibrary(open);
    const branch = (name) =>
      db.transaction(async () => {
        await tags.create({ name });
        await sleep(2);
        if (name === 'b') throw new Error('b fails');
      });
    await db.transaction(() =>
      Promise.all([branch('a'), branch('b').catch(() => {}), tags.create({ name: 'parent' }), branch('c')]),
    );
    expect((await tags.pluck('name')).sort()).toEqual(['a', 'c', 'parent']);
  });

  test.each(['plain', 'nested'])('when one branch throws, a %s branch’s late work is refused', async (kind) => {
    const { db, tags } = await openLibrary(open);
    const ended = gate();
    const late = async () => {
      await ended.opened;
      const attempts = [
        tags.create({ name: 'late' }),
        run(db, 'select 1'),
        db.transaction(() => {}),
        db.afterCommit(() => {}),
      ];
      codes = await Promise.all(attempts.map(async (attempt) => (await failureOf(attempt)).code));
    };
    let branch, codes;
    await rolledBack(db, async () => {
      branch = (kind === 'nested' ? db.transaction(late) : late()).catch(() => {});
      await sleep(10);
    });
    ended.open();
    await branch;
    expect(codes).toEqual(new Array(4).fill('TRANSACTION_ENDED'));
    expect(await tags.count()).toBe(0);
  });

  test('past 64 levels a failure fails the deepest savepoint, and is never half applied', async () => {
    const { db, tags } = await openLibrary(open);
    const nest = (depth, work) => (depth === 0 ? work() : db.transaction(() => nest(depth - 1, work)));
    const nestAfterReads = (depth) =>
      depth === 0
        ? tags.create({ name: 'deep' })
        : db.transaction(() => tags.count().then(() => nestAfterReads(depth - 1)));
    const verbs = await verbsDuring(db, () => nestAfterReads(200));
    expect(verbs.filter((verb) => verb === 'savepoint')).toHaveLength(64);
    await expect(nest(70, () => rolledBack(db, () => tags.create({ name: 'lost' })))).rejects.toMatchObject({
      code: 'TRANSACTION_ABORTED',
    });
    expect(await tags.pluck('name')).toEqual(['deep']);
  });

  test('db.kysely joins a transaction, and records join one of Kysely’s', async () => {
    const { db, tags, uploads, lines } = await withEffects();
    await rolledBack(db, () =>
      db.kysely.transaction().execute((trx) => trx.insertInto('tags').values({ name: 'raw' }).execute()),
    );
    const photo = uploads.build();
    await expect(
      db.kysely.transaction().execute(() => photo.save().then(() => Promise.reject(new Error('no')))),
    ).rejects.toThrow('no');
    expect(await tags.count()).toBe(0);
    expect(photo.isNew).toBe(true);
    expect(lines).toEqual([]);
    await db.kysely
      .transaction()
      .setIsolationLevel('serializable')
      .execute(() => photo.save().then(() => db.afterCommit(() => tags.create({ name: 'effect' }))));
    expect(await tags.count()).toBe(1);
    expect(lines.length).toBe(1);
  });

  test('two databases keep their transactions apart', async () => {
    class Note extends model({ table: 'notes', columns: { id: column.id() } }) {}
    const [first, second] = [await open(Note), await open(Note)];
    await rolledBack(first, () => Promise.all([first, second].map((db) => db.repository(Note).create())));
    expect(await first.repository(Note).count()).toBe(0);
    expect(await second.repository(Note).count()).toBe(1);
  });

  test('a save that the transaction forgets to await is committed with its effects', async () => {
    const { db, uploads, lines } = await withEffects();
    let saving;
    await db.transaction(() => void (saving = uploads.build().save()));
    expect(await saving).toBe(true);
    expect(await uploads.count()).toBe(1);
    expect(lines.length).toBe(1);
  });

  test('records join the transactions of a derived Kysely too', async () => {
    const { db, uploads, lines } = await withEffects();
    const transaction = db.kysely.withTables().withoutPlugins().transaction();
    await expect(
      transaction.execute(() => uploads.create().then(() => Promise.reject(new Error('no')))),
    ).rejects.toThrow('no');
    expect(await uploads.count()).toBe(0);
    expect(lines).toEqual([]);
  });
});
