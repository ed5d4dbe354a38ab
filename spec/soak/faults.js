// Cuts and stalls connections at seeded points, then checks that each caller was told the truth.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { withArguments } from 'bedeck';
import { AutosavesChildren, EnqueuesJob, withEffect } from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { connect } from 'bedeck/records';
import { startRelay } from '../support/relay.js';
import { Line, LINES_PER_ORDER, openStore, Order } from './store.js';

const LANES = 4;
const CLIENT_TIMEOUT_MS = 150;
const STALL_MS = 250;
const UNDO = new Error('undo');

/** A linear congruential generator. */
function seeded(seed) {
  return () => (seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

class NotesEffect {
  constructor(order, effects) {
    Object.assign(this, { order, effects });
  }

  save(options) {
    return withEffect(
      this.order,
      () => this.order.save(options),
      ({ values }) => this.effects.push(values.token),
    );
  }
}

/** One client, with a pool of one, so that a spoilt connection would be the next call's too. */
async function runLane(target, lane, count, { effects, outcomes, points }) {
  const random = seeded(lane + 1);
  let left = 0;
  const relay = await startRelay(target, (sql) => {
    const point = /^(commit|rollback)/.exec(sql)?.[1] ?? 'statement';
    if (left === 0 || random() > (point === 'statement' ? 0.06 : 0.25)) return undefined;
    const fault = { when: random() < 0.5 ? 'before' : 'after', stallMs: random() < 0.3 ? STALL_MS : undefined };
    const label = `${fault.stallMs ? 'stall' : 'cut'} ${fault.when} ${point}`;
    points.set(label, (points.get(label) ?? 0) + 1);
    left--;
    return fault;
  });
  const url = new URL(relay.url);
  url.searchParams.set('query_timeout', CLIENT_TIMEOUT_MS);
  const db = await connect(url.href, { poolSize: 1 });
  const jobs = await openJobs(db);
  const lone = db.repository(Order).with(withArguments(NotesEffect, effects));
  const whole = lone.with(
    withArguments(EnqueuesJob, jobs, 'receipt', ({ token }) => token),
    AutosavesChildren,
  );
  const saveWhole = (token) => {
    const order = whole.build({ token });
    for (let line = 0; line < LINES_PER_ORDER; line++) order.lines.build();
    return order.saveOrThrow();
  };
  const undone = (token) => db.transaction(() => saveWhole(token).then(() => Promise.reject(UNDO)));
  const kinds = Object.entries({
    lone: (token) => lone.createOrThrow({ token }),
    whole: saveWhole,
    undone,
    // It swallows whatever went wrong in a savepoint, as careless code would.
    nested: (token) =>
      db.transaction(() =>
        undone(`undone in ${token}`)
          .catch(() => {})
          .then(() => saveWhole(token)),
      ),
  });

  left = count;
  for (let number = 0; left > 0; number++) {
    const [kind, save] = kinds[Math.floor(random() * kinds.length)];
    const token = `${kind} ${lane} ${number}`;
    outcomes.set(
      token,
      await save(token).then(
        () => 'acknowledged',
        (error) => error.code ?? error.message,
      ),
    );
  }
  await sleep(2 * STALL_MS);
  await jobs.close();
  await db.close();
  await relay.stop();
}

export async function soakWithFaults(target, count) {
  const db = await openStore(target);
  await db.createTables(Order, Line);
  const jobs = await openJobs(db);
  const seen = { effects: [], outcomes: new Map(), points: new Map() };
  await Promise.all(Array.from({ length: LANES }, (_, lane) => runLane(target, lane, Math.ceil(count / LANES), seen)));

  const served = [];
  jobs.work('receipt', (token) => served.push(token), { concurrency: 2 });
  while ((await jobs.pending()) > 0) await sleep(100);
  await jobs.close();
  const orders = await db.repository(Order).preload('lines').all();
  await db.close();

  const { effects, outcomes, points } = seen;
  const told = (outcome) => [...outcomes.keys()].filter((token) => outcomes.get(token) === outcome);
  const [acknowledged, unknown] = [told('acknowledged'), told('COMMIT_UNKNOWN')];
  const stored = orders.map(({ token }) => token);
  const wholes = orders.filter(({ token }) => !token.startsWith('lone'));
  const struck = [...points.values()].reduce((sum, each) => sum + each);
  console.log(
    `postgres: ${struck} faults in ${outcomes.size} saves, ${acknowledged.length} acknowledged, ` +
      `${unknown.length} unknown, of which ${unknown.filter((token) => stored.includes(token)).length} stored`,
  );
  console.log(
    `  ${[...points]
      .sort()
      .map(([label, each]) => `${each} ${label}`)
      .join(', ')}`,
  );

  assert(acknowledged.length > 0, 'No save was acknowledged, so the run shows nothing.');
  const sorted = (tokens) => tokens.toSorted();
  assert.deepEqual(
    sorted(stored.filter((token) => !unknown.includes(token))),
    sorted(acknowledged),
    'Stored rows differ from acknowledged saves.',
  );
  assert.deepEqual(sorted(effects), sorted(acknowledged), 'Effects differ from acknowledged saves.');
  assert.deepEqual(sorted(served), sorted(wholes.map(({ token }) => token)), 'Jobs differ from stored rows.');
  assert(
    wholes.every(({ lines }) => lines.target.length === LINES_PER_ORDER),
    'A parent lacks children.',
  );
  console.log('  rows, effects and jobs all match');
}
