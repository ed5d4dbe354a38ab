import { withArguments } from 'bedeck';
import { SoftDeletes, StaysWithin } from 'bedeck/behaviors';
import { belongsTo, column, hasAndBelongsToMany, hasMany, hasOne, model } from 'bedeck/records';

const shared = () => ({
  id: column.id(),
  accountId: column.integer(),
  deletedAt: column.timestamp().nullable(),
  amount: column.integer().default(0),
});
const key = () => column.integer().nullable();

export class Customer extends model({
  table: 'customers',
  columns: { ...shared(), invoicesCount: column.integer().default(0), updatedAt: column.timestamp().nullable() },
  associations: {
    invoices: () => hasMany(Invoice, { counter: 'invoicesCount' }),
    latest: () => hasMany(Invoice, { order: { id: 'desc' }, limit: 2 }),
    profile: () => hasOne(Profile),
    tags: () => hasAndBelongsToMany(Tag),
    notes: () => hasMany(Note, { as: 'subject' }),
    lines: () => hasMany(Line, { through: 'invoices' }),
    products: () => hasMany(Product, { through: 'invoices' }),
  },
}) {}

export class Invoice extends model({
  table: 'invoices',
  columns: { ...shared(), customerId: key() },
  associations: {
    customer: () => belongsTo(Customer, { inverseOf: 'invoices' }),
    lines: () => hasMany(Line),
    products: () => hasMany(Product, { through: 'lines' }),
    profile: () => hasOne(Profile, { through: 'customer' }),
    tags: () => hasMany(Tag, { through: 'customer' }),
  },
}) {}

export class Line extends model({
  table: 'lines',
  columns: { ...shared(), invoiceId: key(), productId: key() },
  associations: { invoice: () => belongsTo(Invoice), product: () => belongsTo(Product) },
}) {}

export class Product extends model({ table: 'products', columns: shared() }) {}

export class Profile extends model({
  table: 'profiles',
  columns: { ...shared(), customerId: key() },
  associations: { customer: () => belongsTo(Customer) },
}) {}

export class Tag extends model({
  table: 'tags',
  columns: shared(),
  associations: { customers: () => hasAndBelongsToMany(Customer) },
}) {}

export class Note extends model({
  table: 'notes',
  columns: { ...shared(), subjectId: key(), subjectType: column.text().nullable() },
  associations: { subject: () => belongsTo({ Customer, Invoice }) },
}) {}

/** Parents come before their children. */
export const MODELS = [Customer, Product, Tag, Invoice, Profile, Line, Note];

export const within = (accountId) => withArguments(StaysWithin, { accountId });
export const tenantOf = (db, accountId) => db.withEvery(SoftDeletes, within(accountId));
export const idsOf = (records) => records.map(({ id }) => id);
export const GONE = new Date('2026-01-01T00:00:00Z');
