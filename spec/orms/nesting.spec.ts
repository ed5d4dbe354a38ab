import { withArguments } from 'bedeck';
import { atomically, Transactional } from 'bedeck/behaviors';
import fc from 'fast-check';
import { aroundSave, Hears } from '../support/users';
import { LIBRARIES, openLibraryOn } from './harnesses/all';

const PLANNED = new Error('planned');
const RUNS = Number(process.env.SPEC_PROGRAMS ?? 60);

// Nothing reads between the steps, since that would give every nested transaction a savepoint of its own.
const { body } = fc.letrec((tie) => ({
  body: fc.array(tie('step'), { maxLength: 3 }),
  step: fc.oneof({ maxDepth: 4 }, fc.record({ do: fc.constantFrom('save', 'atomic save', 'sql') }), {
    weight: 3,
    arbitrary: fc.record({
      do: fc.constant('nest'),
      by: fc.constantFrom('Bedeck', 'Bedeck', 'Bedeck', 'the library', 'a layer'),
      steps: tie('body'),
      ending: fc.constantFrom('commit', 'commit', 'throw', 'false', 'failed statement', 'swallowed failure'),
      isCaught: fc.constantFrom(true, true, false),
    }),
  }),
}));

/** Performs a program, and keeps the account of what should last. */
class Run {
  kept = [];
  heard = [];
  undone = 0;
  #count = 0;

  constructor(app) {
    this.app = app;
  }

  async steps(steps, handle) {
    for (const step of steps) await (step.do === 'nest' ? this.#nest(step, handle) : this.#write(step.do, handle));
  }

  async #write(kind, handle, ...layers) {
    const { orm, models, using, user, sql } = this.app;
    const email = `${kind} ${++this.#count}`;
    if (kind === 'sql')
      await (handle === undefined
        ? this.app.database.transaction(() => this.#insert(email))
        : sql(insertOf(email), handle));
    else {
      const hears = withArguments(Hears, ({ values }) => this.heard.push(values.email));
      const atomic =
        kind === 'atomic save' ? [Transactional, aroundSave((save, record) => atomically(record, save))] : [];
      await using(orm.with(models.User, hears, ...atomic, ...layers)).save(user(email), handle);
    }
    this.kept.push(email);
  }

  #insert(email) {
    return this.app.sqlFromLayer(this.app.database, insertOf(email));
  }

  async #nest({ by, steps, ending, isCaught }, handle) {
    const { database, transaction, savepoint, sqlFromLayer } = this.app;
    const before = this.kept.length;
    const work = async (inner) => {
      await this.steps(steps, inner ?? 'inside');
      if (ending === 'throw' || (ending === 'false' && by !== 'a layer')) throw PLANNED;
      const failing = () => sqlFromLayer(database, 'select nonsense');
      if (ending === 'failed statement') await failing();
      // Only Bedeck's own nested transactions promise to notice this.
      if (ending === 'swallowed failure' && by !== 'the library' && handle) await failing().catch(() => {});
      return ending !== 'false';
    };
    const aroundWork = aroundSave((save, record) =>
      atomically(record, async () => (await save()) && work(database.native)),
    );
    const ways = {
      Bedeck: () => database.transaction(() => work(database.native)),
      'the library': () => (handle ? savepoint(handle, work) : transaction(work)),
      'a layer': () => this.#write('save', handle, aroundWork),
    };
    const mustFail = !['commit', 'swallowed failure'].includes(ending);
    try {
      await ways[by]();
    } catch (error) {
      this.undone += this.kept.splice(before).length;
      if (!isPlanned(error) || !isCaught) throw error;
      return;
    }
    expect({ mustFail }).toEqual({ mustFail: false });
  }
}

const insertOf = (email) => `insert into users (email) values ('${email}')`;

function isPlanned(error) {
  return error === PLANNED || /nonsense|current transaction is aborted|was not saved|cannot go on/.test(error.message);
}

const CASES = LIBRARIES.flatMap((library) =>
  (library === 'Sequelize' ? ['postgres'] : ['sqlite', 'postgres']).map((dialect) => [library, dialect]),
);

test.each(CASES)(
  '%s on %s: transactions nested at random, with failures at each level, keep just what they should',
  async (library, dialect) => {
    const app = await openLibraryOn(library, dialect);
    const totals = { kept: 0, undone: 0 };
    const property = fc.asyncProperty(body, async (steps) => {
      await app.rows('delete from users');
      const run = new Run(app);
      await run.steps(steps).catch((error) => isPlanned(error) || Promise.reject(error));
      const stored = (await app.rows('select email from users order by id')).map(({ email }) => email);
      expect(stored.toSorted()).toEqual(run.kept.toSorted());
      expect(run.heard).toEqual(stored.filter((email) => !email.startsWith('sql')));
      totals.kept += stored.length;
      totals.undone += run.undone;
    });
    await fc.assert(property, { seed: 1221, numRuns: RUNS });
    expect(Math.min(totals.kept, totals.undone)).toBeGreaterThan(RUNS / 4);
  },
  120_000 + RUNS * 500,
);
