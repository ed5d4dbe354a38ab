import { randomUUID } from 'node:crypto';
import { column, model } from 'bedeck/records';
import { connectForTest, emptyTarget, run } from '../support/databases';
import { afterThisTest, failureOf } from '../support/resources';

class Product extends model({
  table: 'products',
  columns: { id: column.integer().primaryKey(), shopId: column.integer(), code: column.text() },
}) {}

const COLUMNS = '(id integer, shop_id integer, code text, unique (shop_id, code) include (id))';

/** PostgreSQL leaves the columns and values out of the error, for a role that a policy applies to. */
async function underRowSecurity(definition) {
  const db = await connectForTest(await emptyTarget('postgres'));
  const role = `spec_${randomUUID().replaceAll('-', '')}`;
  const [{ schema }] = await run(db, 'select current_schema() as schema');
  await run(
    db,
    `${definition}; create role ${role}; grant usage on schema ${schema} to ${role}; grant all on products to ${role};
    alter table products enable row level security; create policy everyone on products using (true)`,
  );
  afterThisTest(() => run(db, `drop owned by ${role}; drop role ${role}`));
  const products = db.repository(Product);
  await products.insertAll([1, 2].map((id) => ({ id, shopId: 1, code: `code ${id}` })));
  const takenBy = async (write) =>
    (await failureOf(db.transaction(() => run(db, `set local role ${role}`).then(write)))).attributes;
  return { products, takenBy };
}

test.each([
  ['a table', `create table products ${COLUMNS}`],
  [
    'a partitioned table',
    `create table products ${COLUMNS} partition by list (shop_id);
    create table first_shop partition of products for values in (1);
    alter table first_shop enable row level security`,
  ],
])('under row security, a unique violation in %s names its attributes', async (_name, definition) => {
  const { products, takenBy } = await underRowSecurity(definition);
  const rival = { id: 3, shopId: 1, code: 'code 1' };
  for (const write of [
    () => products.create(rival),
    () => products.insertAll([rival]),
    () => products.where({ id: 2 }).updateAll({ code: 'code 1' }),
  ])
    expect(await takenBy(write)).toEqual(['shopId', 'code']);
});

test('under row security, an index on an expression names none', async () => {
  const { products, takenBy } = await underRowSecurity(
    `create table products ${COLUMNS}; create unique index on products (shop_id, lower(code))`,
  );
  expect(await takenBy(() => products.create({ id: 3, shopId: 1, code: 'CODE 1' }))).toEqual([]);
});
