import { readFileSync } from 'node:fs';
import { decorate, withArguments } from 'bedeck';
import { LogsSaves, Timestamps } from 'bedeck/behaviors';
import { adaptTypeOrm } from 'bedeck/typeorm';
import { EntitySchema, Repository } from 'typeorm';
import { aroundSave, Hears } from '../support/users';
import { ormContract } from './contract';
import { makeTables, mariadbUrl } from './harnesses/tables';
import { Note, openDataSource, openTypeOrm, Photo, User } from './harnesses/typeorm';

const isVersionZero = JSON.parse(readFileSync('node_modules/typeorm/package.json', 'utf8')).version.startsWith('0.');

describe.each(['sqlite', 'postgres', ...(mariadbUrl ? ['mariadb'] : [])])('TypeORM on %s', (dialect) => {
  ormContract(openTypeOrm, dialect);

  async function setUp(...more) {
    const { target, rows } = await makeTables(dialect);
    const source = await openDataSource(dialect, target, 2, more);
    const lines = [];
    const logs = withArguments(LogsSaves, { info: (line) => lines.push(line) });
    const orm = adaptTypeOrm(source);
    return { source, rows, lines, logs, orm, logging: orm.with(User, logs).with(Photo, logs) };
  }

  test('a use case gives TypeORM’s own repository, and leaves the plain one plain', async () => {
    const { source, orm, logging, lines } = await setUp();
    const users = logging.repository(User);
    expect(users).toBeInstanceOf(Repository);
    expect(adaptTypeOrm(source)).toBe(orm);
    const saved = await users.save({ email: 'a' }, { listeners: false });
    await source.getRepository(User).save({ email: 'b' });
    await source.transaction((manager) =>
      logging.repository(User, manager).extend({}).save({ id: saved.id, name: 'Ann' }),
    );
    await users.remove(await users.findOneBy({ id: 1 }));
    expect(lines).toEqual(['User 1 saved (created: id, email)', 'User 1 saved (changed: name)', 'User 1 destroyed']);
  });

  test('a cascade has layers only for what it writes, in the order that it writes them', async () => {
    const { source, logging, lines } = await setUp();
    const { manager } = source;
    await manager.save(User, { email: 'a', photos: [{ filePath: 'same' }, { filePath: 'old' }] });
    const stray = await manager.save(Photo, { filePath: 'stray' });
    const user = await manager.findOne(User, {
      where: { id: 1 },
      relations: { photos: true },
      order: { photos: { id: 'ASC' } },
    });
    user.photos[1].filePath = 'new';
    user.photos.push(stray);
    await logging.during(async () => {
      await manager.save(user);
      await manager.save(Photo, { user: { email: 'b' } });
    });
    expect(lines).toEqual([
      'User 1 saved (no changes)',
      'Photo 2 saved (changed: filePath)',
      'Photo 3 saved (changed: userId)',
      'User 2 saved (created: id, email)',
      'Photo 4 saved (created: id, userId)',
    ]);
  });

  // TypeORM 0.3 deletes this parent first, and so breaks the foreign key with no adapter too.
  (isVersionZero ? test.skip : test)('a cascade of removals has layers for the children first', async () => {
    const { source, logging, lines } = await setUp();
    await source.manager.save(Photo, { user: { email: 'b' } });
    await logging.during(() => source.manager.remove(User, { id: 1, photos: [{ id: 1 }] }));
    expect(lines).toEqual(['Photo 1 destroyed', 'User 1 destroyed']);
  });

  test('a Proxy and its bare entity are one row', async () => {
    const { source, orm, logs, lines, rows } = await setUp();
    const AddsPhoto = aroundSave((save, user) => ((user.photos = [{ filePath: 'avatar', user }]), save()));
    const user = new User();
    await orm
      .with(User, AddsPhoto)
      .with(Photo, logs)
      .during(() => source.manager.save([user, decorate(user, class {})]));
    const other = new User();
    await source.manager.save([decorate(other, class {}), other]);
    expect(await rows('select id from users')).toEqual([{ id: 1 }, { id: 2 }]);
    expect(lines).toEqual(['Photo 1 saved (created: id, filePath, userId)']);
  });

  test('bulk writes pass layers by', async () => {
    const { source, logging, lines } = await setUp();
    const users = source.getRepository(User);
    await logging.during(async () => {
      await users.insert({ email: 'a' });
      await users.update(1, { name: 'Ann' });
      await users.upsert({ email: 'a', name: 'Bo' }, ['email']);
      await users.createQueryBuilder().delete().execute();
    });
    expect(lines).toEqual([]);
  });

  test('a child in a cascade cannot be left out in silence', async () => {
    const { source, orm, rows } = await setUp();
    const saving = orm
      .with(
        Photo,
        aroundSave(async () => true),
      )
      .during(() => source.manager.save(User, { photos: [{}] }));
    await expect(saving).rejects.toThrow('cannot leave one entity out of a cascade');
    expect(await rows('select id from users')).toEqual([]);
  });

  test('an EntitySchema with no class, an embedded object and a relation with no key column', async () => {
    const Contact = new EntitySchema({ name: 'Contact', columns: { email: { type: String }, name: { type: String } } });
    const id = { type: Number, primary: true, generated: true };
    const Member = new EntitySchema({
      name: 'Member',
      tableName: 'users',
      columns: { id },
      embeddeds: { contact: { schema: Contact, prefix: false } },
    });
    const Picture = new EntitySchema({
      name: 'Picture',
      tableName: 'photos',
      columns: { id },
      relations: { owner: { type: 'many-to-one', target: 'Member', joinColumn: { name: 'user_id' } } },
    });
    const { source, orm, lines } = await setUp(Member, Picture);
    const hears = withArguments(Hears, ({ kind, changes }) => kind === 'update' && lines.push(changes));
    await orm
      .with(Member, hears)
      .with(Picture, hears)
      .during(async () => {
        const [member, other] = await source.manager.save(
          Member,
          ['a', 'b'].map((email) => ({ contact: { email, name: 'Ann' } })),
        );
        member.contact.name = 'Bo';
        await source.manager.save(Member, member);
        const picture = await source.manager.save(Picture, { owner: member });
        await source.manager.save(Picture, picture);
        await source.manager.save(Picture, { ...picture, owner: other });
      });
    expect(lines).toEqual([
      {
        contact: [
          { email: 'a', name: 'Ann' },
          { email: 'a', name: 'Bo' },
        ],
      },
      {},
      { owner: [{ id: 1 }, expect.objectContaining({ id: 2 })] },
    ]);
  });

  test('a partial save, saved again by a layer, keeps the columns that it left out', async () => {
    const { source, orm, rows } = await setUp();
    await source.manager.save(User, { email: 'a' });
    const Twice = aroundSave((save, user) => save().then(() => ((user.name += '!'), save())));
    await orm.with(User, Twice).repository(User).save({ id: 1, name: 'Ann' });
    expect(await rows('select email, name from users')).toEqual([{ email: 'a', name: 'Ann!' }]);
  });

  test('a stale copy does not take updatedAt backwards, and a second soft removal is no write', async () => {
    const {
      source: { manager },
      orm,
      logs,
      lines,
    } = await setUp();
    await manager.save(User, { updatedAt: new Date('2020-01-01') });
    const note = await manager.save(Note, {});
    const [first, stale] = [await manager.findOneBy(User, { id: 1 }), await manager.findOneBy(User, { id: 1 })];
    await orm
      .with(User, Timestamps)
      .with(Note, logs)
      .during(async () => {
        await manager.save(Object.assign(first, { name: 'a' }));
        await manager.save(Object.assign(stale, { name: 'b' }));
        for (const copy of [{ ...note }, { ...note }]) await manager.softRemove(Note, copy);
      });
    expect(stale.updatedAt.getTime()).toBeGreaterThanOrEqual(first.updatedAt.getTime());
    // Early versions of TypeORM 0.3 do write the date again.
    expect(lines.filter((line) => !isVersionZero || line.endsWith('destroyed'))).toEqual(['Note 1 destroyed']);
  });

  test('a committed save has its effect, though a subscriber then throws', async () => {
    const { source, logging, lines } = await setUp();
    source.subscribers.push({ afterTransactionCommit: () => Promise.reject(new Error('boom')) });
    await expect(logging.repository(User).save({ email: 'a' })).rejects.toThrow('boom');
    expect(lines).toEqual(['User 1 saved (created: id, email)']);
  });

  test('a change inside a value object is seen, and a lazy relation is not loaded', async () => {
    const id = { type: Number, primary: true, generated: true };
    const transformer = { to: (set) => set && [...set].join(), from: (text) => new Set(text?.split(',')) };
    const Picture = new EntitySchema({
      name: 'Picture',
      target: class Picture {},
      tableName: 'photos',
      columns: { id, paths: { type: String, name: 'file_path', transformer } },
      relations: { owner: { type: 'many-to-one', target: 'User', lazy: true, joinColumn: { name: 'user_id' } } },
    });
    const { source, orm, logs, lines, rows } = await setUp(Picture);
    const pictures = orm.with(Picture, logs).repository(Picture);
    const picture = await pictures.save(pictures.create({ paths: new Set(['a']) }));
    await source.manager.save(User, {});
    await rows('update photos set user_id = 1');
    picture.paths.add('b');
    await pictures.save(picture);
    expect(lines[1]).toBe('Picture 1 saved (changed: paths)');
    expect(await rows('select user_id from photos')).toEqual([{ user_id: 1 }]);
  });

  test("a change to a subclass of Date is seen, by that class's own methods", async () => {
    class Day extends Date {
      toDay() {
        return this.toISOString().slice(0, 10);
      }
    }
    const transformer = { to: (day) => day?.toDay(), from: (text) => text && new Day(text) };
    const Dated = new EntitySchema({
      name: 'Dated',
      target: class Dated {},
      tableName: 'photos',
      columns: {
        id: { type: Number, primary: true, generated: true },
        day: { type: String, name: 'file_path', transformer },
      },
    });
    const { orm, logs, lines } = await setUp(Dated);
    const days = orm.with(Dated, logs).repository(Dated);
    const dated = await days.save(days.create({ day: new Day('2024-03-02') }));
    await days.save(Object.assign(dated, { day: new Day('2024-03-01') }));
    expect(lines[1]).toBe('Dated 1 saved (changed: day)');
  });

  test('a long array, whose layers open TypeORM’s own transactions', async () => {
    const { source, orm, rows } = await setUp();
    const Seat = source.getMetadata('Seat').target;
    const seats = Array.from({ length: 1200 }, (_, place) => ({ aisle: 1, place }));
    await orm
      .with(
        Seat,
        aroundSave((save, { database }) => database.native.transaction(save)),
      )
      .repository(Seat)
      .save(seats, { chunk: 200 });
    expect(await rows('select place from seats')).toHaveLength(1200);
  });
});
