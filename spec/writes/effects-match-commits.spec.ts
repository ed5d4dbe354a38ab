import { setImmediate as nextTurn } from 'node:timers/promises';
import { decorate, withArguments } from 'bedeck';
import { AutosavesChildren, Transactional } from 'bedeck/behaviors';
import fc from 'fast-check';
import { onEachDatabase, rolledBack, run } from '../support/databases';
import { aroundSave, Hears, User } from '../support/users';

const SlowBefore = aroundSave((save) => nextTurn().then(save));
const SlowAfter = aroundSave((save) => save().finally(() => nextTurn().then(nextTurn)));
/** What stands between the two layers that hear, and what stands outside them. */
const FORMS = [
  [[], []],
  [[Transactional], []],
  [[], [Transactional]],
  [[SlowAfter], []],
  [[SlowBefore, AutosavesChildren], [SlowAfter]],
];

const { step } = fc.letrec((tie) => {
  const steps = fc.array(tie('step'), { minLength: 1, maxLength: 3 });
  return {
    step: fc.oneof(
      { maxDepth: 3 },
      fc.record({ kind: fc.constant('save'), form: fc.nat(FORMS.length - 1) }),
      fc.record({ kind: fc.constantFrom('overlap', 'overlap', 'commit', 'rollback'), steps }),
    ),
  };
});

/** The database keeps its own account: a trigger's row lasts only if the write that fired it is committed. */
const LEDGER = {
  sqlite: ['insert', 'update'].map(
    (verb) =>
      `create trigger on_${verb} after ${verb} on users begin insert into ledger (entry) values ('${verb} ' || new.visits); end`,
  ),
  postgres: [
    `create function note() returns trigger language plpgsql as
       $$ begin insert into ledger (entry) values (lower(tg_op) || ' ' || new.visits); return null; end $$`,
    'create trigger noting after insert or update on users for each row execute function note()',
  ],
};

onEachDatabase('effects and commits', (open, dialect) => {
  test('the effects that ran are exactly the writes that were committed, in order', async () => {
    const db = await open(User);
    await run(db, `create table ledger (id ${dialect === 'sqlite' ? 'integer' : 'serial'} primary key, entry text)`);
    for (const statement of LEDGER[dialect]) await run(db, statement);
    let committed = 0;

    const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 4 }), async (program) => {
      await run(db, 'delete from ledger');
      const ran = [];
      const hears = (layer) =>
        withArguments(Hears, ({ kind, changes, values }) => {
          if (changes.visits) ran.push(`${layer} ${kind === 'create' ? 'insert' : 'update'} ${values.visits}`);
        });
      const bare = db.repository(User).build();
      const forms = FORMS.map(([between, outside]) =>
        decorate(bare, hears('inner'), ...between, hears('outer'), ...outside),
      );

      let visits = 0;
      const inOrder = async (steps) => {
        for (const each of steps) await perform(each);
      };
      const perform = ({ kind, form, steps }) => {
        if (kind === 'save') return forms[form].update({ visits: ++visits });
        if (kind === 'overlap') return Promise.all(steps.map(perform));
        return kind === 'commit' ? db.transaction(() => inOrder(steps)) : rolledBack(db, () => inOrder(steps));
      };
      await inOrder(program);

      const ledger = await run(db, 'select entry from ledger order by id');
      committed += ledger.length;
      expect(ran).toEqual(ledger.flatMap(({ entry }) => [`inner ${entry}`, `outer ${entry}`]));
    });
    await fc.assert(property, { seed: 20_261_220, numRuns: 200 });
    expect(committed).toBeGreaterThan(400);
  });
});
