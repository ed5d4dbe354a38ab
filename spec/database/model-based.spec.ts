import { withArguments } from 'bedeck';
import { CreatesThumbnails } from 'bedeck/behaviors';
import fc from 'fast-check';
import { onEachDatabase } from '../support/databases';
import { openLibrary, recordingCreator } from '../support/library';

const RECORDS = 3;
const index = fc.nat(RECORDS - 1);
const { program } = fc.letrec((tie) => ({
  program: fc.array(tie('step'), { maxLength: 6 }),
  step: fc.oneof(
    { maxDepth: 4 },
    fc.record({ kind: fc.constant('save'), index }),
    fc.record({ kind: fc.constant('assign'), index, path: fc.constantFrom('a', 'b', 'c', '') }),
    fc.record({
      kind: fc.constantFrom('update', 'update', 'update', 'destroy', 'violate'),
      index,
      path: fc.constantFrom('d', 'e', 'f'),
    }),
    {
      weight: 2,
      arbitrary: fc.record({
        kind: fc.constant('transaction'),
        body: tie('program'),
        ending: fc.constantFrom('commit', 'fail', 'fail, then retry'),
      }),
    },
  ),
}));

/** What should happen, in plain data: a rollback is the restoring of a copy. */
class Prediction {
  values = new Array(RECORDS).fill('photo.jpg');
  durable = { stored: new Array(RECORDS).fill(undefined), destroyed: new Array(RECORDS).fill(false), effects: [] };
  depth = 0;
  effectsRun = [];

  step({ kind, index, path }) {
    const { stored, destroyed, effects } = this.durable;
    if (destroyed[index] || kind === 'violate') return;
    if (kind === 'destroy') destroyed[index] = true;
    if (kind === 'assign' || kind === 'update') this.values[index] = path;
    if ((kind === 'save' || kind === 'update') && this.values[index] !== '' && stored[index] !== this.values[index]) {
      stored[index] = this.values[index];
      effects.push(`create ${stored[index]}`);
    }
    this.settle();
  }

  settle() {
    if (this.depth === 0) this.effectsRun = [...this.durable.effects];
  }
}

onEachDatabase('random nested transactions', (open) => {
  test('leave the rows, the records and the effects as a simple model predicts', async () => {
    const { db, photos } = await openLibrary(open);
    const failure = new Error('planned');

    const property = fc.asyncProperty(program, async (steps) => {
      await photos.deleteAll();
      const creator = recordingCreator();
      const records = Array.from({ length: RECORDS }, () =>
        photos.with(withArguments(CreatesThumbnails, creator)).build(),
      );
      const expected = new Prediction();

      async function transact(body, fails) {
        const before = structuredClone(expected.durable);
        expected.depth++;
        const outcome = await db
          .transaction(() => runAll(body).then(() => fails && Promise.reject(failure)))
          .catch((error) => error);
        expect(outcome).toBe(fails && failure);
        expected.depth--;
        if (fails) expected.durable = before;
        expected.settle();
      }

      async function runOne(step) {
        const { kind, path, body, ending } = step;
        if (kind === 'transaction') {
          await transact(body, ending !== 'commit');
          if (ending === 'fail, then retry') await transact(body, false);
          return;
        }
        const record = records[step.index];
        if (record.isDestroyed) return;
        if (kind === 'assign') record.filePath = path;
        if (kind === 'save') await record.save();
        if (kind === 'update') await record.update({ filePath: path });
        if (kind === 'destroy') await record.destroy();
        if (kind === 'violate')
          await expect(db.transaction(() => photos.create({ albumId: 99 }))).rejects.toMatchObject({
            code: 'FOREIGN_KEY_VIOLATION',
          });
        expected.step(step);
      }

      async function runAll(body) {
        for (const step of body) {
          await runOne(step);
          const { stored, destroyed } = expected.durable;
          const rows = records.flatMap(({ id }, at) =>
            stored[at] === undefined || destroyed[at] ? [] : [[id, stored[at]]],
          );
          expect(await photos.pluck('id', 'filePath')).toEqual(rows.sort(([left], [right]) => left - right));
          expect(creator.calls).toEqual(expected.effectsRun);
          expect(
            records.map(({ isNew, id, isDestroyed, changes }) => [
              isNew,
              id === undefined,
              isDestroyed,
              changes.filePath,
            ]),
          ).toEqual(
            expected.values.map((value, at) => [
              stored[at] === undefined,
              stored[at] === undefined,
              destroyed[at],
              stored[at] === value ? undefined : [stored[at], value],
            ]),
          );
        }
      }

      await runAll(steps);
    });
    await fc.assert(property, { seed: 1220, numRuns: 120 });
  });
});
