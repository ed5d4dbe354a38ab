// Cuts and stalls connections at seeded points, then checks that each caller was told the truth.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { withArguments } from 'bedeck';
import { AutosavesChildren, EnqueuesJob, withEffect } from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { connect } from 'bedeck/records';
import { sql } from 'kysely';
import { startPgBouncer } from '../support/pgbouncer.js';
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

function kindsOfSave(db, jobs, effects) {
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
  return Object.entries({
    lone: (token) => lone.createOrThrow({ token }),
    'lone function': (token) => sql`select place_order(${token})`.execute(db.kysely).then(() => effects.push(token)),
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
}

/** Gives a URL that leads to the server through `relayTo(url, side)`: once, or once on each side of a PgBouncer. */
async function route(target, isPooled, relayTo) {
  const stops = [];
  const add = ({ url, stop }) => (stops.unshift(stop), url);
  const far = add(await relayTo(target, isPooled ? 'behind PgBouncer' : 'direct'));
  const url = isPooled ? add(await relayTo(add(await startPgBouncer(far)), 'in front of PgBouncer')) : far;
  return { url: new URL(url), stops };
}

async function runLane(target, isPooled, lane, count, { effects, outcomes, points }) {
  const random = seeded(lane + 1);
  let left = 0;
  const { url, stops } = await route(target, isPooled, (next, side) =>
    startRelay(next, (sql) => {
      const point = /^(commit|rollback)/.exec(sql)?.[1] ?? 'statement';
      const chance = (point === 'statement' ? 0.06 : 0.25) / (isPooled ? 2 : 1);
      if (left === 0 || random() > chance) return undefined;
      const fault = { when: random() < 0.5 ? 'before' : 'after', stallMs: random() < 0.3 ? STALL_MS : undefined };
      (points[side] ??= []).push(`${fault.stallMs ? 'stall' : 'cut'} ${fault.when} ${point}`);
      left--;
      return fault;
    }),
  );
  url.searchParams.set('query_timeout', CLIENT_TIMEOUT_MS);
  try {
    // With a pool of one, a spoilt connection would be the next call's too.
    // Behind a pooler, a time limit gives each lone statement a transaction, so half of the lanes have one.
    const db = await connect(url.href, { poolSize: 1, statementTimeoutMs: lane % 2 ? 60_000 : undefined });
    const jobs = await openJobs(db);
    const kinds = kindsOfSave(db, jobs, effects);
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
  } finally {
    for (const stop of stops) await stop();
  }
}

export async function soakWithFaults(target, count, { isPooled = false } = {}) {
  const db = await openStore(target);
  await db.createTables(Order, Line);
  await sql`create function place_order(text) returns void language sql
    as 'insert into orders (token, lines_count) values ($1, 0)'`.execute(db.kysely);
  const jobs = await openJobs(db);
  const seen = { effects: [], outcomes: new Map(), points: {} };
  await Promise.all(
    Array.from({ length: LANES }, (_, lane) => runLane(target, isPooled, lane, Math.ceil(count / LANES), seen)),
  );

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
  const failed = [...outcomes.keys()].filter((token) => !acknowledged.includes(token) && !unknown.includes(token));
  const storedAmong = (tokens) => tokens.filter((token) => stored.includes(token)).length;
  console.log(
    `postgres: ${Object.values(points).flat().length} faults in ${outcomes.size} saves, ${acknowledged.length} acknowledged, ` +
      `${failed.length} failed, of which ${storedAmong(failed)} stored, ${unknown.length} unknown, of which ${storedAmong(unknown)} stored`,
  );
  for (const [side, labels] of Object.entries(points)) {
    const counts = [...new Set(labels)]
      .sort()
      .map((label) => `${labels.filter((each) => each === label).length} ${label}`);
    console.log(`  ${labels.length} ${side}: ${counts.join(', ')}`);
  }

  assert.equal(Object.keys(points).length, isPooled ? 2 : 1, 'A side met no fault, so the run shows nothing.');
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
