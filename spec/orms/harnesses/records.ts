import { undecorate } from 'bedeck';
import { AutosavesChildren } from 'bedeck/behaviors';
import { column, hasMany, model } from 'bedeck/records';
import { connectForTest, run } from '../../support/databases';

const [id, text] = [column.id(), column.text().nullable()];
class User extends model({
  table: 'users',
  columns: { id, email: text, name: text, updatedAt: column.timestamp().nullable() },
  associations: { photos: () => hasMany(Photo) },
}) {}
class Photo extends model({ table: 'photos', columns: { id, filePath: text, userId: column.integer().nullable() } }) {}
class Seat extends model({
  table: 'seats',
  columns: { aisle: column.integer().primaryKey(), place: column.integer().primaryKey(), holder: text },
}) {}
class Note extends model({ table: 'notes', columns: { id, body: text, deletedAt: column.timestamp().nullable() } }) {}

export async function openRecords(_dialect, target, poolSize) {
  const db = await connectForTest(target, { poolSize });
  const using = (useCase) => {
    const inUse = (record) => useCase.decorate(undecorate(record));
    return {
      save: (record) => inUse(record).saveOrThrow(),
      saveAll: (records) =>
        db.transaction(async () => {
          for (const record of records) await inUse(record).saveOrThrow();
        }),
      destroy: (record) => inUse(record).destroy(),
      createWithPhotos(attributes, photos) {
        const user = useCase.repository(User).with(AutosavesChildren).build(attributes);
        for (const photo of photos) user.photos.build(photo);
        return user.saveOrThrow();
      },
    };
  };
  return {
    orm: db,
    models: { User, Photo, Seat, Note },
    using,
    build: (Model, attributes) => db.repository(Model).build(attributes),
    find: (Model, where) => db.repository(Model).findBy(where),
    count: (Model) => db.repository(Model).count(),
    transaction: (work) => db.transaction(work),
    savepoint: (_handle, work) => db.transaction(work),
    afterCommit: (_handle, effect) => db.afterCommit(effect),
    sql: (statement) => run(db, statement),
    sqlFromLayer: (_database, statement) => run(db, statement),
  };
}
