import { adaptSequelize } from 'bedeck/sequelize';
import { DataTypes } from 'sequelize';
import { aroundSave } from '../../support/users';
import { newSequelize, useCls } from '../harnesses/sequelize';
import { auditing, collecting, emptyDatabase } from './support';

const { BIGINT, BLOB, DATE, INTEGER, JSONB, TEXT } = DataTypes;
const REFUSED = { code: 'BULK_WRITE_REFUSED' };
const TABLES = ['albums', 'photos', 'tags', 'album_tags', 'credits'];

/** Album 1 has the photos 1 and 2, and the tag 1. Photo 3 is soft-deleted. All are defined after the use case. */
async function setUp(store = (Entry, json, transaction) => Entry.create({ json }, { transaction })) {
  const { target, rows } = await emptyDatabase('postgres');
  const sequelize = newSequelize('postgres', target, 1);
  const orm = adaptSequelize(sequelize);
  const shared = auditing(orm, rows, TABLES, (json, { native }) => store(Entry, json, native));
  const Album = sequelize.define('Album', { name: TEXT });
  const Photo = sequelize.define('Photo', { name: TEXT, views: INTEGER }, { timestamps: true, paranoid: true });
  const Tag = sequelize.define('Tag', { name: TEXT });
  const Credit = sequelize.define('Credit', { role: TEXT });
  const Entry = sequelize.define('Entry', { json: TEXT });
  Album.hasMany(Photo, { onDelete: 'cascade' });
  Photo.belongsTo(Album);
  Album.belongsToMany(Tag, { through: 'album_tags' });
  Album.belongsToMany(Tag, { as: 'credited', through: 'Credit' });
  await sequelize.sync();
  await Tag.bulkCreate([{ name: 'sea' }, { name: 'sun' }]);
  const album = await Album.create({ name: 'May' });
  await album.addTag(1);
  await Photo.bulkCreate([
    { name: 'a', views: 0, AlbumId: 1 },
    { name: 'b', AlbumId: 1 },
    { name: 'c', deletedAt: new Date(0) },
  ]);
  const [photo, tables] = [await Photo.findByPk(1), sequelize.getQueryInterface()];
  return { sequelize, orm, rows, Album, Photo, Tag, Credit, album, photo, tables, ...shared };
}

const where = { id: 1 };
const BULK_CALLS = {
  bulkCreate: ({ Photo }) => Photo.bulkCreate([{ name: 'x' }]),
  upsert: ({ Photo }) => Photo.upsert({ id: 1, name: 'x' }),
  increment: ({ Photo }) => Photo.increment('views', { where }),
  decrement: ({ Photo }) => Photo.decrement('views', { where }),
  "an instance's increment": ({ photo }) => photo.increment('views'),
  "an instance's decrement": ({ photo }) => photo.decrement('views'),
  update: ({ Photo }) => Photo.update({ name: 'x' }, { where }),
  'an update with individualHooks': ({ Photo }) => Photo.update({ name: 'x' }, { where, individualHooks: true }),
  "a scope's update": ({ Photo }) => Photo.unscoped().update({ name: 'x' }, { where, hooks: false }),
  'a paranoid destroy': ({ Photo }) => Photo.destroy({ where }),
  'a forced destroy': ({ Photo }) => Photo.destroy({ where, force: true }),
  restore: ({ Photo }) => Photo.restore({ where: { id: 3 } }),
  truncate: ({ Photo }) => Photo.truncate({ force: true }),
  addPhoto: async ({ Album }) => Album.build({ id: 2 }, { isNewRecord: false }).addPhoto(1),
  setPhotos: ({ album }) => album.setPhotos([1]),
  removePhoto: ({ album }) => album.removePhoto(1),
  "the query interface's bulkUpdate": ({ tables }) => tables.bulkUpdate('photos', { name: 'x' }, {}),
  "the query interface's bulkDelete": ({ tables }) => tables.bulkDelete({ schema: 'public', tableName: 'photos' }, {}),
  "the query interface's insert": ({ tables }) =>
    tables.insert(null, 'photos', { created_at: new Date(), updated_at: new Date() }, {}),
};

describe('Sequelize under Audits', () => {
  test.each(Object.keys(BULK_CALLS))('%s is refused', async (name) => {
    const app = await setUp();
    await app.Album.create();
    await app.expectRefused(() => BULK_CALLS[name](app), 'Photo');
  });

  test.each(['bulkCreate', 'upsert', 'increment', 'update', 'a forced destroy'])(
    '%s in another schema is refused',
    async (name) => {
      const { Photo, audited, rows } = await setUp();
      await rows('create schema old');
      await rows('create table old.photos (like photos including all)');
      await rows('insert into old.photos select * from photos');
      const before = await rows('select * from old.photos order by id');
      await expect(audited.during(() => BULK_CALLS[name]({ Photo: Photo.schema('old') }))).rejects.toMatchObject(
        REFUSED,
      );
      expect(await rows('select * from old.photos order by id')).toEqual(before);
    },
  );

  test('an update whose hooks make its rows differ is refused', async () => {
    const { Tag, expectRefused } = await setUp();
    Tag.beforeUpdate((tag) => void (tag.name += tag.id));
    await expectRefused(() => Tag.update({ name: 'x' }, { where: {}, individualHooks: true }), 'Tag');
  });

  test('a bulkCreate with include is refused before any of its models is written', async () => {
    const { orm, Album, Photo, audits, summaries, expectRefused } = await setUp();
    const photos = orm.with(Photo, audits);
    await expectRefused(() => Album.bulkCreate([{ Photos: [{}] }], { include: Photo }), 'Photo', photos);
    await expectRefused(() => Photo.bulkCreate([{ Album: {} }], { include: Album }), 'Photo', photos);
    await photos.during(() =>
      Album.bulkCreate([{ Photos: [{}] }], { include: { model: Photo, individualHooks: true } }),
    );
    expect(await summaries()).toEqual(['create Photo']);
  });

  test.each([false, true])('the calls of instances are audited, with CLS: %s', async (hasCls) => {
    if (hasCls) useCls();
    const { Album, Photo, album, photo, audited, summaries } = await setUp();
    await audited.during(async () => {
      await photo.setAlbum(await Album.create({ Photos: [{}] }, { include: Photo }));
      await album.update({ name: 'June' }, { hooks: false });
      await Photo.bulkCreate([{}], { individualHooks: true });
      await photo.destroy();
      await photo.restore();
      await photo.destroy({ force: true });
    });
    expect(await summaries()).toEqual([
      ...['create Photo', 'create Album', 'update Photo', 'update Album'],
      ...['create Photo', 'destroy Photo', 'update Photo', 'destroy Photo'],
    ]);
  });

  test('join rows, raw SQL, and the bulk writes of other models pass', async () => {
    const { sequelize, orm, Album, Photo, Tag, album, audits, expectPassed } = await setUp();
    await expectPassed(() => album.addTag(2));
    await expectPassed(() => album.removeTag(1));
    await expectPassed(() => album.setTags([1]));
    await expectPassed(() => sequelize.query("update photos set name = 'x'"));
    await expectPassed(() => Tag.update({ name: 'x' }, { where }), orm.with([Album, Photo], audits));
  });

  test('withEvery leaves out the join models that Sequelize makes, and with may still name one', async () => {
    const { sequelize, orm, Album, Tag, audited, summaries, rows } = await setUp();
    const create = () => Album.create({ Tags: [{}] }, { include: { model: Tag, as: 'Tags' } });
    await audited.during(create);
    expect((await summaries()).sort()).toEqual(['create Album', 'create Tag']);
    expect(await rows('select * from album_tags')).toHaveLength(2);
    const saved = [];
    const Notes = aroundSave((save, record) => (saved.push(record.constructor.name), save()));
    await orm.with(sequelize.models.album_tags, Notes).during(create);
    expect(saved).toEqual(['album_tags']);
  });

  test('a join model that the application has declared is like any other', async () => {
    const { Credit, album, audited, summaries, expectRefused } = await setUp();
    await expectRefused(() => album.addCredited(1), 'Credit');
    await expectRefused(() => album.setCredited([1], { through: { role: 'star' } }), 'Credit');
    await expectRefused(() => album.removeCredited(1), 'Credit');
    await audited.during(() => Credit.create({ AlbumId: 1, TagId: 2 }));
    // This call is two writes, and the first is made and audited.
    await expect(audited.during(() => album.createCredited())).rejects.toMatchObject(REFUSED);
    expect(await summaries()).toEqual(['create Credit', 'create Tag']);
  });

  test('what the database cascades passes', async () => {
    const { album, audited, summaries, rows } = await setUp();
    await audited.during(() => album.destroy());
    expect(await summaries()).toEqual(['destroy Album']);
    expect(await rows('select name from photos')).toEqual([{ name: 'c' }]);
  });

  test("a hook's bulk write is refused, and its save of its own instance is audited", async () => {
    const { Album, Tag, audited, entries, expectRefused } = await setUp();
    Album.afterCreate((album, { transaction }) => Album.update({ name: 'x' }, { where, transaction }));
    await expectRefused(() => Album.create(), 'Album');
    Tag.afterCreate((tag, { transaction }) => tag.update({ name: 'x' }, { transaction }));
    await audited.during(() => Tag.create());
    expect(await entries()).toMatchObject([{ kind: 'create' }, { kind: 'update', changes: { name: [null, 'x'] } }]);
  });

  test('under likeHooks, a call with hooks: false is refused', async () => {
    const { Album, photo, audited, contents } = await setUp();
    const before = await contents();
    audited.makeDefault({ likeHooks: true });
    await expect(Album.create({}, { hooks: false })).rejects.toThrow(/would write Album .* without hooks: false/);
    await expect(photo.destroy({ hooks: false })).rejects.toMatchObject(REFUSED);
    await expect(photo.destroy({ hooks: false, force: true })).rejects.toMatchObject(REFUSED);
    await expect(Album.update({ name: 'x' }, { where })).rejects.toMatchObject(REFUSED);
    expect(await contents()).toEqual(before);
  });

  test('under likeHooks, individualHooks are audited, unless the statement reaches rows that they do not', async () => {
    const { Photo, audited, summaries, rows } = await setUp();
    const each = { individualHooks: true };
    audited.makeDefault({ likeHooks: true });
    await expect(Photo.destroy({ ...each, where: {}, force: true })).rejects.toThrow('soft-deleted or out of scope');
    await expect(Photo.destroy({ ...each, where: { id: 3 }, force: true })).rejects.toMatchObject(REFUSED);
    await expect(Photo.truncate({ ...each, force: true })).rejects.toMatchObject(REFUSED);
    expect(await rows('select id from photos')).toHaveLength(3);
    expect(await Photo.update({ name: 'x' }, { ...each, where: { id: 9 } })).toEqual([0, []]);
    await Photo.update({ name: 'x' }, { ...each, where: { AlbumId: 1 } });
    Photo.beforeUpdate((photo) => void (photo.name += photo.id));
    await Photo.update({ name: 'y' }, { ...each, where: { AlbumId: 1 } });
    await Photo.destroy({ ...each, where });
    await Photo.restore({ ...each, where });
    expect(await summaries()).toEqual([...Array(4).fill('update Photo'), 'destroy Photo', 'update Photo']);
  });

  test('a store may insert its entry in bulk, which no other decorator may', async () => {
    const insert = (Entry, json, transaction) => Entry.bulkCreate([{ json }], { transaction });
    const { sequelize, orm, Album, audits, audited, summaries, expectRefused } = await setUp(insert);
    await audited.during(() => Album.create());
    expect(await summaries()).toEqual(['create Album']);
    const Inserts = aroundSave((save, { database }) =>
      insert(sequelize.models.Entry, '{}', database.native).then(save),
    );
    await expectRefused(() => Album.create(), 'Entry', orm.with(Album, Inserts).withEvery(audits));
  });

  test('an entry is plain JSON', async () => {
    const { sequelize, orm, Album, album, photo } = await setUp();
    const Scan = sequelize.define('Scan', { size: BIGINT, takenAt: DATE, bytes: BLOB, notes: JSONB });
    Scan.belongsTo(Album);
    await Scan.sync();
    const { audited, entries } = collecting(orm);
    await audited.during(async () => {
      const scan = await Scan.create({
        size: 2n ** 60n,
        takenAt: new Date(0),
        bytes: Buffer.from('hi'),
        notes: { tags: ['a'] },
      });
      await scan.setAlbum(album);
      await scan.update({ size: sequelize.literal('size + 1'), notes: null });
      await photo.destroy();
    });
    expect(entries[0]).toEqual({
      model: 'Scan',
      key: { id: 1 },
      kind: 'create',
      changes: {
        id: [null, 1],
        size: [null, '1152921504606846976'],
        takenAt: [null, '1970-01-01T00:00:00.000Z'],
        bytes: [null, 'aGk='],
        notes: [null, { tags: ['a'] }],
      },
    });
    expect(entries[1].changes).toEqual({ AlbumId: [null, 1] });
    expect(entries[2].changes).toEqual({
      size: ['1152921504606846976', '1152921504606846977'],
      notes: [{ tags: ['a'] }, null],
    });
    expect(entries[3]).toMatchObject({ kind: 'destroy', key: { id: 1 }, changes: { name: ['a', null] } });
  });
});
