import { decorate } from '../decoration/decorator-list';
import type { DecoratorLike } from '../decoration/types';
import { isAfterCommitError } from '../errors/after-commit-error';
import { checkWholeNumber, invalidArgument } from '../errors/checks';
import type { Persistent, SaveOptions } from '../writes/types';
import { withEffect } from '../writes/with-effect';
import { writerOf } from '../writes/writer';
import { type Finding, found } from './check-method';

type EffectCounter = () => number | Promise<number>;
type Write = 'save' | 'destroy';

/** Makes the write that is being checked, through the decorator. */
type Trial = (write: () => Promise<unknown>, database: Persistent['database']) => Promise<unknown>;
/** Stands between the decorator and the sample. */
type Beneath = (write: () => Promise<unknown>, sample: Persistent) => Promise<unknown>;

const ADVICE = 'Put the effect in withEffect, or the work in atomically.';
const FAILURE = new Error('a failure that verifyDecorator caused');

const fail = (): never => {
  throw FAILURE;
};
const inUndoneTransaction: Trial = (write, database) =>
  database.transaction(() => write().then(fail)).catch((error: unknown) => error === FAILURE || Promise.reject(error));

const once: Trial = (write) => write();
const oneAfterAnother: Trial = (write) => write().then(write);
const overlapping: Trial = (write) => Promise.allSettled([write(), write()]);
const againAfterSavepoint: Trial = (write, database) =>
  database.transaction(() => inUndoneTransaction(write, database).then(write));

const nothing: Beneath = (write) => write();
const transaction: Beneath = (write, { database }) => database.transaction(write);
const failingEffect: Beneath = (write, sample) => withEffect(sample, write, fail);
const failingInTransaction: Beneath = (write, sample) => transaction(() => failingEffect(write, sample), sample);

/** Counts a decorator's effects in the cases that are easy to get wrong. Gives nothing if a plain write has none. */
export async function checkEffects(
  decorator: DecoratorLike,
  makeSample: () => Promise<object>,
  name: Write,
  countEffects: EffectCounter,
): Promise<Finding[] | undefined> {
  const count = async (trial: Trial, beneath: Beneath) => {
    const sample = checkedSample(await makeSample());
    if (name === 'destroy' && sample.isNew) await sample.save();
    class Between {
      [name](options?: SaveOptions) {
        return beneath(() => sample[name](options), sample);
      }
    }
    const decorated = decorate(sample as object, Between, decorator as typeof Between) as unknown as Persistent;
    const before = checkWholeNumber('What the effects function gives', await countEffects(), 0);
    await trial(async () => decorated[name](), sample.database).catch((error: unknown) => {
      if (!isAfterCommitError(error) || error.errors.some((each) => each !== FAILURE)) throw error;
    });
    return (await countEffects()) - before;
  };

  const usual = await count(once, nothing);
  if (usual === 0) return undefined;
  const twice = await count(oneAfterAnother, nothing);
  const cases: [string, number, Trial, Beneath][] = [
    ['when two calls overlapped', twice, overlapping, nothing],
    ['when two calls overlapped, with a transaction beneath it', twice, overlapping, transaction],
    ['in a transaction that was rolled back', 0, inUndoneTransaction, nothing],
    ['when a savepoint was rolled back and the call was made again', usual, againAfterSavepoint, nothing],
    ['when an effect beneath it threw', usual, once, failingEffect],
    ['when an effect of a transaction beneath it threw', usual, once, failingInTransaction],
  ];
  const findings: Finding[] = [];
  for (const [when, expected, trial, beneath] of cases) {
    const actual = await count(trial, beneath);
    const detail = `had ${actual} ${actual === 1 ? 'effect' : 'effects'}, and not ${expected}, ${when}. ${ADVICE}`;
    const excess = trial === overlapping ? 'repeats-effect' : 'effect-without-commit';
    findings.push(...found(actual < expected ? 'loses-effect' : excess, detail, actual !== expected));
  }
  return findings;
}

function checkedSample(sample: object): Persistent {
  if (writerOf(sample)) return sample as Persistent;
  throw invalidArgument(
    "verifyDecorator's effects check needs real transactions, so it cannot use a stub. Have it build a record on connect(':memory:').",
  );
}
