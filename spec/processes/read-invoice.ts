import { column, connect, model } from 'bedeck/records';

const db = await connect(process.argv[2]);
const [id, date] = db.dialect === 'sqlite' ? ['InvoiceId', 'InvoiceDate'] : ['invoice_id', 'invoice_date'];
class Invoice extends model({
  table: 'invoice',
  columns: { id: column.id().named(id), date: column.timestamp().storedAs('sql').named(date), total: column.decimal() },
}) {}

const invoice = await db.repository(Invoice).find(1);
console.log(invoice.date.toISOString(), invoice.total);
await db.close();
