// Saves orders until it is killed, and acknowledges each one on standard output.
import { randomUUID } from 'node:crypto';
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { withArguments } from 'bedeck';
import { AutosavesChildren, CountsInParent, DecoratesAssociations, EnqueuesJob } from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { Dawdles, LINES_PER_ORDER, openStore, Order, patiently } from './store.js';

const db = await openStore(process.argv[2]);
const jobs = patiently(await openJobs(db));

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
