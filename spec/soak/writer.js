// Saves orders until it is killed, and acknowledges each one on standard output.
import { randomUUID } from 'node:crypto';
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { withArguments } from 'bedeck';
import { AutosavesChildren, CountsInParent, DecoratesAssociations, EnqueuesJob } from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { LINES_PER_ORDER, openStore, Order } from './store.js';

const db = await openStore(process.argv[2]);
const queue = await openJobs(db);
const jobs = { enqueue: (name, payload) => queue.enqueue(name, payload, { attempts: 1000, backoffMs: 0 }) };

/** Widens the gaps inside a transaction, so that most kills land in one. */
class Dawdles {
  constructor(line) {
    this.line = line;
  }

  async save(options) {
    await sleep(1);
    return this.line.save(options);
  }
}

const orders = db.repository(Order).with(
  withArguments(EnqueuesJob, jobs, 'receipt', ({ token }) => token),
  withArguments(DecoratesAssociations, { lines: withArguments(CountsInParent, { order: 'linesCount' }) }),
  withArguments(DecoratesAssociations, { lines: Dawdles }),
  AutosavesChildren,
);

for (;;) {
  const order = orders.build({ token: randomUUID() });
  for (let line = 0; line < LINES_PER_ORDER; line++) order.lines.build();
  await order.saveOrThrow();
  writeSync(1, `${order.token}\n`);
  await sleep(Math.random() * 4);
}
