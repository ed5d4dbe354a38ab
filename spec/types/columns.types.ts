import { column, connect, model } from 'bedeck/records';
import { expectTypeOf } from 'expect-type';

class Line extends model({
  table: 'lines',
  columns: {
    orderId: column.integer().primaryKey(),
    code: column.text().primaryKey(),
    state: column.enum(['draft', 'live']).default('draft'),
    tags: column.array(column.text().nullable()),
    link: column.custom({ sqlite: 'text', postgres: 'text', decode: (text) => new URL(String(text)), encode: String }),
    at: column.timestamp().nullable().storedAs('unix').databaseDefault(),
  },
  indexes: [{ on: ['state', 'at'], unique: true }],
}) {}

const lines = (await connect(':memory:')).repository(Line);
const line = await lines.find({ orderId: 1, code: 'a' });
expectTypeOf(line.state).toEqualTypeOf<'draft' | 'live'>();
expectTypeOf(line.tags).toEqualTypeOf<(string | null)[]>();
expectTypeOf(line.link).toEqualTypeOf<URL>();
expectTypeOf(line.at).toEqualTypeOf<Date | null>();

// @ts-expect-error: not a label
lines.where({ state: 'gone' });
// @ts-expect-error: not an attribute
await lines.find({ order: 1, code: 'a' });
// @ts-expect-error: a form of another type
column.boolean().storedAs('unix');
// @ts-expect-error: not an attribute
model({ table: 't', columns: { id: column.id() }, indexes: [{ on: ['name'] }] });

const dated = { id: column.id(), deletedAt: column.timestamp().nullable() };
model({ table: 't', columns: dated, indexes: [{ on: ['id'], where: { deletedAt: null, id: { gt: 1 } } }] });
// @ts-expect-error: there is no such attribute
model({ table: 't', columns: dated, indexes: [{ on: ['id'], where: { deleted: null } }] });
// @ts-expect-error: a timestamp is compared with a Date
model({ table: 't', columns: dated, indexes: [{ on: ['id'], where: { deletedAt: 'today' } }] });
