import { withArguments } from 'bedeck';
import { EnqueuesJob, SoftDeletes } from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { Product } from '../filters/invoicing';
import { onEachDatabase, openDatabase } from '../support/databases';
import { afterThisTest } from '../support/resources';
import { aroundSave } from '../support/users';

const ROW = { accountId: 1 };

onEachDatabase('EnqueuesJob', (open) => {
  async function openProducts(options, ...beneath) {
    const db = await open(Product);
    const enqueued = [];
    const queue = { enqueue: (_name, payload, ...rest) => enqueued.push({ ...payload, rest }) };
    const payload = (_product, { model, key, kind, changes }) => ({ model, key, kind, amount: changes.amount });
    const layer = withArguments(EnqueuesJob, queue, 'sync', payload, options);
    return { enqueued, products: db.repository(Product).with(...beneath, layer) };
  }

  test('tells the payload function what each save wrote, and leaves destroys alone', async () => {
    const { products, enqueued } = await openProducts();
    const product = await products.create(ROW);
    await product.update({ amount: 2 });
    await product.save();
    await product.destroy();
    const about = { model: 'Product', key: { id: 1 }, rest: [] };
    expect(enqueued).toEqual([
      { ...about, kind: 'create', amount: [undefined, 0] },
      { ...about, kind: 'update', amount: [0, 2] },
      { ...about, kind: 'update', amount: undefined },
    ]);
  });

  test('with onDestroy, has a job for a row that goes, and none for one that had gone', async () => {
    const { products, enqueued } = await openProducts({ onDestroy: true, attempts: 2 });
    const [product, copy] = [await products.create(ROW), await products.first()];
    await product.destroy();
    await copy.destroy();
    expect(enqueued.slice(1)).toMatchObject([{ kind: 'destroy', key: { id: 1 }, rest: [{ attempts: 2 }] }]);
  });

  test('tells of a soft delete as the update that it is', async () => {
    const { products, enqueued } = await openProducts({ onDestroy: true }, SoftDeletes);
    await (await products.create(ROW)).destroy();
    expect(enqueued.map(({ kind }) => kind)).toEqual(['create', 'update']);
  });

  test('has one job for a save, whether the layers beneath write twice or not at all', async () => {
    const twice = aroundSave(async (save, record) => !record.isNew || ((await save()) && record.update({ amount: 9 })));
    const { products, enqueued } = await openProducts(undefined, twice);
    await (await products.create(ROW)).save();
    expect(enqueued).toMatchObject([
      { kind: 'create', amount: [undefined, 9] },
      { kind: 'update', key: { id: 1 }, amount: undefined },
    ]);
  });

  test('undoes a save for which a layer beneath gives nothing', async () => {
    const forgetful = aroundSave(async (save) => void (await save()));
    const { products, enqueued } = await openProducts(undefined, forgetful);
    expect(await products.build(ROW).save()).toBe(false);
    expect(enqueued).toEqual([]);
    expect(await products.count()).toBe(0);
  });

  test('tells of no change where the layers beneath have put a value back', async () => {
    const putsBack = aroundSave(async (save, record) => (await save()) && record.update({ amount: 0 }));
    const { products, enqueued } = await openProducts(undefined, putsBack);
    await (await products.create(ROW)).update({ amount: 2 });
    expect(enqueued[1]).toMatchObject({ kind: 'update', amount: undefined });
  });

  test.each([
    [{ delay: 1 }, 'Did you mean "delayMs"?'],
    [{ onDestroy: 'yes' }, 'onDestroy must be true or false'],
  ])('refuses the options %p', async (options, message) => {
    const { products } = await openProducts(options);
    expect(() => products.build()).toThrow(message);
  });
});

test('EnqueuesJob gives its options to a real queue, which checks them in the save’s transaction', async () => {
  const db = await openDatabase('sqlite', Product);
  const jobs = await openJobs(db);
  afterThisTest(() => jobs.close());
  const products = db.repository(Product).with(withArguments(EnqueuesJob, jobs, 'sync', () => 1, { attempts: 0 }));
  await expect(products.create(ROW)).rejects.toThrow('attempts');
  expect(await products.count()).toBe(0);
});
