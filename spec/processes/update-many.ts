// Updates 6,000 audited rows. Prints how many of their records and entries are still in memory at the last one.
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { undecorate, withArguments } from 'bedeck';
import { Audits } from 'bedeck/behaviors';
import { column, connect, model } from 'bedeck/records';

class Item extends model({ table: 'items', columns: { id: column.id(), count: column.integer() } }) {}
class Entry extends model({ table: 'entries', columns: { id: column.id(), diff: column.json() } }) {}

setFlagsFromString('--expose-gc');
const db = await connect(process.argv[2]);
await db.createTables(Item, Entry);
await db.repository(Item).insertAll(Array.from({ length: 6000 }, () => ({ count: 0 })));

const references = [];
class IsWatched {
  constructor(record) {
    references.push(new WeakRef(undecorate(record)));
  }
}
async function store({ key, changes }) {
  await db.repository(Entry).with(IsWatched).createOrThrow({ diff: changes });
  if (key.id < 6000) return;
  await sleep(50);
  runInNewContext('gc')();
  console.log(references.filter((reference) => reference.deref()).length);
}
await db.repository(Item).with(IsWatched, withArguments(Audits, store)).updateEach({ count: 1 });
await db.close();
