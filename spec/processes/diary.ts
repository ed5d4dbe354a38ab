import { column, connect, model } from 'bedeck/records';

class Entry extends model({
  table: 'entries',
  columns: { id: column.id(), day: column.date(), at: column.timestamp() },
}) {}

const db = await connect(process.argv[2]);
await db.createTables(Entry);
await db.repository(Entry).create({ day: '2021-03-14', at: new Date('2021-03-14T00:30:00.123Z') });
console.log(JSON.stringify(await db.repository(Entry).pluck('day', 'at')));
await db.close();
