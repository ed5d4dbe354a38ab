import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { belongsTo, column, hasAndBelongsToMany, hasMany, model } from 'bedeck/records';
import { underscore } from 'inflection';
import { connectForTest, emptyTarget, onEachDatabase, run, verbsDuring } from '../support/databases';

// The Chinook sample database (lerocha/chinook-database, MIT) is not part of this repository.
const FOLDER = `${process.env.SPEC_DATA}/chinook`;
const withData = existsSync(FOLDER) ? test : test.skip;

async function loadChinook(dialect) {
  const target = await emptyTarget(dialect);
  const script = readFileSync(
    `${FOLDER}/${dialect === 'sqlite' ? 'Chinook_Sqlite_AutoIncrementPKs' : 'Chinook_PostgreSql_SerialPKs'}.sql`,
    'utf8',
  );
  if (dialect === 'sqlite') new Sqlite(target).exec(`begin; ${script.replace(/^\uFEFF/, '')}; commit`).close();
  const db = await connectForTest(target);
  if (dialect === 'postgres') await run(db, script.slice(script.indexOf('CREATE TABLE')));
  return { db, target };
}

function chinookModels(dialect) {
  const spell = dialect === 'sqlite' ? (name) => name : underscore;
  const table = (name, types, associations) => {
    const columns = Object.entries(types).map(([attribute, type]) => [
      attribute,
      column[type]()
        .nullable()
        .named(spell(attribute[0].toUpperCase() + attribute.slice(1))),
    ]);
    return model({
      table: spell(name),
      columns: { id: column.id().named(spell(`${name}Id`)), ...Object.fromEntries(columns) },
      associations,
    });
  };
  const link = (own, other) => ({
    joinTable: spell('PlaylistTrack'),
    foreignKey: spell(own),
    associationForeignKey: spell(other),
  });

  class Artist extends table(
    'Artist',
    { name: 'text' },
    { albums: () => hasMany(Album), tracks: () => hasMany(Track, { through: 'albums' }) },
  ) {}
  class Album extends table(
    'Album',
    { title: 'text', artistId: 'integer' },
    { artist: () => belongsTo(Artist), tracks: () => hasMany(Track) },
  ) {}
  class Track extends table(
    'Track',
    {
      name: 'text',
      albumId: 'integer',
      composer: 'text',
      milliseconds: 'integer',
      bytes: 'integer',
      unitPrice: 'decimal',
    },
    { playlists: () => hasAndBelongsToMany(Playlist, link('TrackId', 'PlaylistId')) },
  ) {}
  class Playlist extends table(
    'Playlist',
    { name: 'text' },
    { tracks: () => hasAndBelongsToMany(Track, link('PlaylistId', 'TrackId')) },
  ) {}
  class Employee extends table(
    'Employee',
    { lastName: 'text', reportsTo: 'integer', birthDate: 'date', hireDate: 'timestamp' },
    { reports: () => hasMany(Employee, { foreignKey: 'reportsTo' }) },
  ) {}
  class Customer extends table(
    'Customer',
    { firstName: 'text', postalCode: 'text', supportRepId: 'integer' },
    { supportRep: () => belongsTo(Employee) },
  ) {}
  class Invoice extends table(
    'Invoice',
    { customerId: 'integer', invoiceDate: 'timestamp', total: 'decimal' },
    { lines: () => hasMany(InvoiceLine) },
  ) {}
  class InvoiceLine extends table('InvoiceLine', {
    invoiceId: 'integer',
    trackId: 'integer',
    unitPrice: 'decimal',
    quantity: 'integer',
  }) {}
  class Genre extends table('Genre', { name: 'text' }) {}
  class MediaType extends table('MediaType', { name: 'text' }) {}
  return { Artist, Album, Track, Playlist, Employee, Customer, Invoice, InvoiceLine, Genre, MediaType };
}

onEachDatabase('Chinook, mapped as it stands,', (_open, dialect) => {
  const models = chinookModels(dialect);

  withData('gives the known answers, and saving every row untouched writes nothing', async () => {
    const { db } = await loadChinook(dialect);
    const { Artist, Employee, Playlist, Invoice } = models;
    expect(await (await db.repository(Artist).find(90)).tracks.all()).toHaveLength(213);
    expect(await (await db.repository(Employee).find(2)).reports.size()).toBe(3);
    expect((await db.repository(Playlist).preload('tracks').all()).flatMap(({ tracks }) => tracks.target)).toHaveLength(
      8715,
    );
    expect(await db.repository(Invoice).findBy({ invoiceDate: new Date('2021-01-01T00:00:00Z') })).toMatchObject({
      id: 1,
      total: '1.98',
    });

    const records = (await Promise.all(Object.values(models).map((Model) => db.repository(Model).all()))).flat();
    const verbs = await verbsDuring(db, async () => {
      for (const record of records) await record.saveOrThrow();
    });
    expect([records.length, verbs]).toEqual([6892, []]);
  });

  withData.each(['Pacific/Kiritimati', 'America/St_Johns'])('reads invoice 1 the same in %s', async (TZ) => {
    const { target } = await loadChinook(dialect);
    const { stdout, stderr } = spawnSync(
      process.execPath,
      ['--import', 'tsx', 'spec/processes/read-invoice.ts', target],
      { env: { ...process.env, TZ }, encoding: 'utf8' },
    );
    expect(stdout + stderr).toBe('2021-01-01T00:00:00.000Z 1.98\n');
  });
});
