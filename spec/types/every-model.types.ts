import { withArguments } from 'bedeck';
import { Audits, EnqueuesJob, type RecordWrite, SoftDeletes, StaysWithin, Timestamps } from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { belongsTo, column, connect, hasMany, model, type UseCase } from 'bedeck/records';
import { expectTypeOf } from 'expect-type';

const shared = { id: column.id(), accountId: column.integer(), deletedAt: column.timestamp().nullable() };

export class Customer extends model({
  table: 'customers',
  columns: { ...shared, updatedAt: column.timestamp() },
  associations: { invoices: () => hasMany(Invoice) },
}) {}
export class Invoice extends model({
  table: 'invoices',
  columns: { ...shared, customerId: column.integer(), status: column.enum(['sent', 'overdue']) },
  associations: { customer: () => belongsTo(Customer) },
}) {}
export class Entry extends model({
  table: 'entries',
  columns: { id: column.id(), model: column.text(), key: column.json(), kind: column.text(), diff: column.json() },
}) {}

export const db = await connect(':memory:');
export const entries = db.repository(Entry);
export const forRequest = db
  .withEvery(
    withArguments(Audits, ({ changes, ...rest }) => entries.createOrThrow({ ...rest, diff: changes }), {
      except: ['x'],
    }),
  )
  .with([Customer, Invoice], SoftDeletes)
  .withEvery(withArguments(StaysWithin, { accountId: 1 }));

export const invoices = forRequest.repository(Invoice);
export const invoice = await invoices.find(1);
expectTypeOf(invoice.restore()).toEqualTypeOf<Promise<boolean>>();
expectTypeOf((await invoice.customer.get())!).toHaveProperty('restore');
expectTypeOf((await invoice.reload()).status).toEqualTypeOf<'sent' | 'overdue'>();
expectTypeOf(forRequest.repository(Entry).build()).not.toHaveProperty('restore');
expectTypeOf(forRequest.without(SoftDeletes).repository(Invoice).build()).not.toHaveProperty('restore');
expectTypeOf(db.withEvery(SoftDeletes).repository(Customer).build().invoices.build()).toHaveProperty('restore');
expectTypeOf(invoices.where({ status: 'sent' }).updateEach({ status: 'overdue' })).toEqualTypeOf<Promise<number>>();
export const anyUseCase: UseCase = forRequest;
db.with<Customer, [typeof Timestamps]>(Customer, Timestamps);
// @ts-expect-error an unknown status
void invoices.updateEach({ status: 'lost' });
// @ts-expect-error the second model has no time of deletion
db.with([Customer, Entry], SoftDeletes);
// @ts-expect-error the first has no timestamps
forRequest.with([Invoice, Customer], Timestamps);
// @ts-expect-error an unknown attribute
db.with(Customer, withArguments(SoftDeletes, 'removedAt'));
// @ts-expect-error an unknown attribute
db.with(Customer, withArguments(StaysWithin, { tenantId: 1 }));

// A use case without a layer that adds nothing still passes for the one that it was made from.
export const all = forRequest.with(Customer, Timestamps);
export const serve = (useCase: typeof all) => useCase;
serve(all.without(Timestamps));
serve(all.without(Audits).without(Timestamps, StaysWithin));
serve(all.replace(Timestamps, withArguments(Timestamps, Date)));
// @ts-expect-error its records have no restore
serve(all.without(SoftDeletes));
// @ts-expect-error nor have these
serve(all.without(Audits).without(SoftDeletes));

export const jobs = await openJobs(db);
db.with(
  Invoice,
  withArguments(EnqueuesJob, jobs, 'hook', (record, { changes }) => changes.status && record.id),
);
export const payload = (record: Invoice, { kind }: RecordWrite) => ({ id: record.id, kind });
db.with(Invoice, withArguments(EnqueuesJob, jobs, 'hook', payload, { attempts: 3, onDestroy: true }));
// @ts-expect-error it takes an invoice
db.with(Customer, withArguments(EnqueuesJob, jobs, 'hook', payload, { attempts: 3 }));
// @ts-expect-error a wrong type
withArguments(EnqueuesJob, jobs, 'hook', payload, { delayMs: '1' });
