// Saves orders through TypeORM until it is killed, and acknowledges each one on standard output.
import { randomUUID } from 'node:crypto';
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { withArguments } from 'bedeck';
import { EnqueuesJob } from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { adaptTypeOrm } from 'bedeck/typeorm';
import { DataSource, EntitySchema } from 'typeorm';
import { Dawdles, LINES_PER_ORDER, patiently } from './store.js';

const id = { type: Number, primary: true, generated: true };
const Order = new EntitySchema({
  name: 'orders',
  columns: { id, token: { type: String }, linesCount: { type: Number, name: 'lines_count' } },
  relations: { lines: { type: 'one-to-many', target: 'lines', inverseSide: 'order', cascade: true } },
});
const Line = new EntitySchema({
  name: 'lines',
  columns: { id },
  relations: { order: { type: 'many-to-one', target: 'orders', joinColumn: { name: 'order_id' } } },
});

const target = process.argv[2];
const place = target.startsWith('postgres')
  ? { type: 'postgres', url: target }
  : { type: 'better-sqlite3', database: target, timeout: 60_000 };
const orm = adaptTypeOrm(await new DataSource({ ...place, entities: [Order, Line] }).initialize());
const orders = orm
  .with(
    Order,
    withArguments(EnqueuesJob, patiently(await openJobs(orm)), 'receipt', ({ token }) => token),
  )
  .with(Line, Dawdles)
  .repository(Order);

for (;;) {
  const lines = Array.from({ length: LINES_PER_ORDER }, () => ({}));
  const { token } = await orders.save({ token: `typeorm ${randomUUID()}`, linesCount: LINES_PER_ORDER, lines });
  writeSync(1, `${token}\n`);
  await sleep(Math.random() * 4);
}
