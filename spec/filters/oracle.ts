// What each association should give, worked out from whole tables in plain JavaScript.
import { run } from '../support/databases';
import { MODELS } from './invoicing';

export async function readTables(db) {
  const links = await run(db, 'select customer_id, tag_id from customers_tags order by 1, 2');
  const tables = {
    links: links.map((link) => ({ customer_id: Number(link.customer_id), tag_id: Number(link.tag_id) })),
  };
  for (const Model of MODELS)
    tables[Model.name] = (await db.repository(Model).all()).map((record) => ({ ...record, model: Model.name }));
  return tables;
}

const children = (model, key) => (tables, owner) => tables[model].filter((row) => row[key] === owner.id);
const parent = (model, key) => (tables, owner) => tables[model].filter((row) => row.id === owner[key]);
const linked = (model, own, theirs) => (tables, owner) =>
  tables[model].filter(({ id }) => tables.links.some((link) => link[own] === owner.id && link[theirs] === id));

const [invoices, lines] = [children('Invoice', 'customerId'), children('Line', 'invoiceId')];
const [customer, product] = [parent('Customer', 'customerId'), parent('Product', 'productId')];
const [profile, tags] = [children('Profile', 'customerId'), linked('Tag', 'customer_id', 'tag_id')];
const notes = (tables, owner) =>
  children('Note', 'subjectId')(tables, owner).filter(({ subjectType }) => subjectType === 'Customer');
const subject = (tables, owner) => (owner.subjectType ? parent(owner.subjectType, 'subjectId')(tables, owner) : []);

export const HOPS = {
  Customer: {
    invoices: [invoices],
    latest: [invoices],
    profile: [profile],
    tags: [tags],
    notes: [notes],
    lines: [invoices, lines],
    products: [invoices, lines, product],
  },
  Invoice: {
    customer: [customer],
    lines: [lines],
    products: [lines, product],
    profile: [customer, profile],
    tags: [customer, tags],
  },
  Line: { invoice: [parent('Invoice', 'invoiceId')], product: [product] },
  Profile: { customer: [customer] },
  Tag: { customers: [linked('Customer', 'tag_id', 'customer_id')] },
  Note: { subject: [subject] },
};

export function expectedRows(tables, sees, owner, { name, isCollection }) {
  const reached = HOPS[owner.model][name].reduce(
    (rows, hop) => rows.flatMap((row) => hop(tables, row)).filter(sees),
    [owner],
  );
  const sorted = reached.toSorted((left, right) => left.id - right.id);
  return name === 'latest' ? sorted.reverse().slice(0, 2) : sorted.slice(0, isCollection ? undefined : 1);
}
