// Creates 2,000 records in a transaction, and 200 that each start the next. Keeps the last of each, and prints how
// many are still in memory.
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { undecorate, withArguments } from 'bedeck';
import { LogsSaves } from 'bedeck/behaviors';
import { connect } from 'bedeck/records';
import { aroundSave, User } from '../support/users';

setFlagsFromString('--expose-gc');
const db = await connect(process.argv[2]);
await db.createTables(User);
const users = db.repository(User).with(withArguments(LogsSaves, { info() {} }));
const references = [];
const kept = await db.transaction(async () => {
  for (let count = 1; count < 2000; count++) references.push(new WeakRef(undecorate(await users.create())));
  return users.create();
});

let left = 200;
const timer = await new Promise((resolve) => {
  const StartsNext = aroundSave(async (save, user) => {
    await save();
    references.push(new WeakRef(undecorate(user)));
    // A timer holds on to the call chain that started it.
    if (--left > 0) setTimeout(() => chained.create(), 1);
    else resolve(setTimeout(() => undefined, 60_000));
    return true;
  });
  const chained = db.repository(User).with(StartsNext, withArguments(LogsSaves, { info() {} }));
  chained.create();
});

// While V8 optimises a function in the background, it holds on to the values of a recent call.
for (let round = 0; round < 10; round++) {
  await sleep(50);
  runInNewContext('gc')();
}
console.log(references.filter((reference) => reference.deref()).length + Number(!kept.isNew));
clearTimeout(timer);
await db.close();
