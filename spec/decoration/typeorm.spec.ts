import 'reflect-metadata';
import { decorate, derivedMethods, undecorate, withArguments } from 'bedeck';
import { BaseEntity, Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { afterThisTest } from '../support/resources';

@Entity()
class Writer extends BaseEntity {
  @PrimaryGeneratedColumn() id;
  @Column('text') name;
  @OneToMany(() => Book, (book) => book.writer, { cascade: true }) books;

  rename(name) {
    this.name = name;
    return this.save();
  }

  toJSON() {
    return { who: this.name };
  }
}
derivedMethods(Writer, 'rename');

@Entity()
class Book extends BaseEntity {
  @PrimaryGeneratedColumn() id;
  @Column('text') title;
  @ManyToOne(() => Writer, (writer) => writer.books) writer;
  @ManyToOne(() => Writer, { lazy: true }) editor;
}

class NotesSaves {
  constructor(entity, saves) {
    Object.assign(this, { entity, saves });
  }
  async save(options) {
    const saved = await this.entity.save(options);
    this.saves.push(this.entity.id);
    return saved;
  }
}

async function setUp() {
  const source = await new DataSource({
    type: 'better-sqlite3',
    database: ':memory:',
    entities: [Writer, Book],
    synchronize: true,
  }).initialize();
  afterThisTest(() => source.destroy());
  const saves = [];
  return { source, saves, noted: (entity) => decorate(entity, withArguments(NotesSaves, saves)) };
}

test('saving through the entity runs the layer, and gives the decorated entity', async () => {
  const { noted, saves } = await setUp();
  const writer = noted(Writer.create({ name: 'Ann' }));
  expect(await writer.save()).toBe(writer);
  await writer.rename('Bo');
  await writer.reload();
  expect([saves, undecorate(writer).id, JSON.stringify([writer])]).toEqual([[1, 1], 1, '[{"who":"Bo"}]']);
  await writer.remove();
  expect(await Writer.count()).toBe(0);
});

test('saving through the repository or the manager stores it, but never calls the entity’s save', async () => {
  const { source, noted, saves } = await setUp();
  const writer = noted(Writer.create({ name: 'Ann' }));
  expect(await source.getRepository(Writer).save(writer)).toBe(writer);
  writer.name = 'Bo';
  await source.manager.save(writer);
  expect([saves, await source.getRepository(Writer).find()]).toEqual([
    [],
    [expect.objectContaining({ id: 1, name: 'Bo' })],
  ]);
});

test('decorated entities work in cascaded, plain and lazy relations', async () => {
  const { noted } = await setUp();
  const writer = noted(Writer.create({ name: 'Ann' }));
  writer.books = [noted(Book.create({ title: 'First' }))];
  await writer.save();
  await Object.assign(noted(new Book()), { title: 'Second', writer, editor: Promise.resolve(writer) }).save();
  const stored = noted(
    await Writer.findOneOrFail({ where: { id: 1 }, relations: { books: true }, order: { books: { id: 'ASC' } } }),
  );
  expect([stored.books.map(({ title }) => title), (await noted(stored.books[1]).editor).name]).toEqual([
    ['First', 'Second'],
    'Ann',
  ]);
});
