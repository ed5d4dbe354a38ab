import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const cleanUps = [];

afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

export function afterThisTest(cleanUp) {
  cleanUps.push(cleanUp);
}

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'bedeck-spec-'));
  afterThisTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A promise that the test opens by hand, to put concurrent work in a known order. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

export async function until(condition) {
  for (let tries = 0; tries < 3000; tries++) {
    if (await condition()) return;
    await sleep(10);
  }
  throw new Error(`Gave up waiting for ${condition}`);
}

/** What a call throws or rejects with. It fails the test if the call succeeds. */
export async function failureOf(work) {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    return error;
  }
  throw new Error('Expected a failure');
}

export async function warningsDuring(work) {
  const warnings = [];
  const original = process.emitWarning;
  process.emitWarning = (message) => warnings.push(message);
  try {
    await work(warnings);
  } finally {
    process.emitWarning = original;
  }
  return warnings;
}
