// The models from which version 0.2.0 wrote the files in spec/fixtures/release-0.2.0.
import { belongsTo, column, hasAndBelongsToMany, model } from 'bedeck/records';

const id = column.id();
export class Tag extends model({ table: 'tags', columns: { id, name: column.text().unique() } }) {}

/** The first migration has only these. */
export const firstColumns = {
  id,
  state: column.enum(['new', 'sold']).default('new'),
  price: column.decimal().default('0.00'),
  isShown: column.boolean().default(true),
  since: column.timestamp().default(new Date(0)),
  sizes: column.array(column.text()).default(['a b']),
  lead: column.custom({ sqlite: 'text', postgres: 'interval', encode: String, decode: String }).default('1 hour'),
};

export class Item extends model({
  table: 'items',
  columns: {
    ...firstColumns,
    code: column.text().nullable().unique(),
    mainTagId: column.integer().nullable(),
  },
  indexes: [{ on: ['state', 'since'], unique: true }, { on: ['price'] }],
  associations: { mainTag: () => belongsTo(Tag), tags: () => hasAndBelongsToMany(Tag) },
}) {}
