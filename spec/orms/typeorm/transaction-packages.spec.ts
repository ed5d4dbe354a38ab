// These packages pass a transaction along for the application. typeorm-transactional patches TypeORM's prototypes.
import 'reflect-metadata';
import { ClsPluginTransactional, TransactionHost } from '@nestjs-cls/transactional';
import { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { withArguments } from 'bedeck';
import { ClsModule } from 'nestjs-cls';
import { DataSource } from 'typeorm';
import transactional from 'typeorm-transactional';
import { afterThisTest, failureOf } from '../../support/resources';
import { Hears } from '../../support/users';
import { entity, id, openWith, text } from './support';

const boom = new Error('boom');
const User = entity('User', { id, name: text });
const namesIn = (writes) => writes.map(({ values }) => values.name);

describe('typeorm-transactional', () => {
  const { addTransactionalDataSource, deleteDataSourceByName, runInTransaction, StorageDriver } = transactional;
  beforeAll(() => transactional.initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE }));

  async function setUp() {
    const app = await openWith('postgres', User);
    addTransactionalDataSource(app.source);
    afterThisTest(() => deleteDataSourceByName('default'));
    return app;
  }

  test.each(['repository', 'during'])('layers run through %s, and effects follow its transaction', async (way) => {
    const { source, hearing, told } = await setUp();
    const [useCase, plain] = [hearing(), source.getRepository(User)];
    const users = useCase.repository(User);
    const save = (name) => (way === 'during' ? useCase.during(() => plain.save({ name })) : users.save({ name }));
    await expect(runInTransaction(() => save('undone').then(() => Promise.reject(boom)))).rejects.toBe(boom);
    await runInTransaction(async () => {
      await save('a');
      expect(told).toEqual([]);
    });
    await save('b');
    expect(namesIn(told)).toEqual(['a', 'b']);
    expect(await plain.count()).toBe(2);
  });

  test('an effect may use a repository', async () => {
    const { source, orm } = await setUp();
    const counts = [];
    const counting = withArguments(Hears, async () => counts.push(await source.getRepository(User).count()));
    await runInTransaction(() => orm.with(User, counting).repository(User).save({}));
    expect(counts).toEqual([1]);
  });
});

describe('@nestjs-cls/transactional', () => {
  async function setUp() {
    const opened = await openWith('postgres', User);
    @Module({ providers: [{ provide: DataSource, useValue: opened.source }], exports: [DataSource] })
    class DatabaseModule {}
    const adapter = new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource });
    @Module({
      imports: [ClsModule.forRoot({ plugins: [new ClsPluginTransactional({ imports: [DatabaseModule], adapter })] })],
    })
    class AppModule {}
    const app = await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
    afterThisTest(() => app.close());
    const txHost = app.get(TransactionHost);
    const saveWith = (useCase, name) => useCase.during(() => txHost.tx.save(User, { name }));
    return { ...opened, txHost, saveWith };
  }

  test('effects follow its transaction', async () => {
    const { txHost, saveWith, hearing, told } = await setUp();
    const undone = () => saveWith(hearing(), 'undone').then(() => Promise.reject(boom));
    await expect(txHost.withTransaction(undone)).rejects.toBe(boom);
    await txHost.withTransaction(() => saveWith(hearing(), 'a').then(() => expect(told).toEqual([])));
    expect(namesIn(told)).toEqual(['a']);
  });

  test('an effect that uses its ended transaction is told the cure, which works', async () => {
    const { txHost, saveWith, orm } = await setUp();
    const counts = [];
    const count = async () => counts.push(await txHost.tx.count(User));
    const saveThen = (effect) => txHost.withTransaction(() => saveWith(orm.with(User, withArguments(Hears, effect))));
    expect((await failureOf(saveThen(count))).message).toContain('txHost.withoutTransaction(');
    await saveThen(() => txHost.withoutTransaction(count));
    expect(counts).toEqual([2]);
  });
});
