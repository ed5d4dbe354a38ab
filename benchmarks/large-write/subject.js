import { withEffect } from 'bedeck/behaviors';
import { serve } from '../support/processes.js';

class Photo {}

const newPhoto = (index) => ({ filePath: `new-${index}.jpg`, caption: null, bytes: index, takenAt: new Date() });

/** Each gives the adapter, and a function that writes the entities in one call and counts the rows. */
const OPEN = {
  async typeorm() {
    const [{ DataSource, EntitySchema }, { adaptTypeOrm }] = [await import('typeorm'), await import('bedeck/typeorm')];
    const columns = {
      id: { type: Number, primary: true, generated: true },
      filePath: { type: String },
      caption: { type: String, nullable: true },
      bytes: { type: Number },
      takenAt: { type: Date },
    };
    const entities = [new EntitySchema({ name: 'Photo', target: Photo, columns })];
    const source = new DataSource({ type: 'better-sqlite3', database: ':memory:', entities, synchronize: true });
    const { manager } = await source.initialize();
    const write = (all) =>
      manager.save(
        all.map((each) => manager.create(Photo, each)),
        { chunk: 1000 },
      );
    return { adapt: () => adaptTypeOrm(source), write, count: () => manager.count(Photo) };
  },
  async 'mikro-orm'() {
    const [{ EntitySchema, MikroORM }, { adaptMikroOrm }] = [
      await import('@mikro-orm/better-sqlite'),
      await import('bedeck/mikro-orm'),
    ];
    const properties = {
      id: { type: 'number', primary: true },
      filePath: { type: 'string' },
      caption: { type: 'string', nullable: true },
      bytes: { type: 'number' },
      takenAt: { type: 'Date' },
    };
    const mikro = await MikroORM.init({
      dbName: ':memory:',
      entities: [new EntitySchema({ class: Photo, properties })],
    });
    await mikro.schema.createSchema();
    const write = (all) => {
      const em = mikro.em.fork();
      for (const each of all) em.create(Photo, each);
      return em.flush();
    };
    return { adapt: () => adaptMikroOrm(mikro), write, count: () => mikro.em.fork().count(Photo) };
  },
};

let heard = 0;

class Counts {
  #photo;

  constructor(photo) {
    this.#photo = photo;
  }

  save(options) {
    return withEffect(
      this.#photo,
      () => this.#photo.save(options),
      ({ values }) => values.id && heard++,
    );
  }
}

serve(async (size, hasLayer) => {
  const { adapt, write, count } = await OPEN[process.argv[2]]();
  if (hasLayer) adapt().with(Photo, Counts).makeDefault();
  const startedAt = performance.now();
  await write(Array.from({ length: size }, (_, index) => newPhoto(index)));
  const seconds = (performance.now() - startedAt) / 1000;
  return { peakBytes: process.resourceUsage().maxRSS * 1024, seconds, rows: await count(), heard };
});
