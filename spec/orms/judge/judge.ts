/**
 * The judge runs each random program twice, on two databases with the same rows: on a plain ORM, and on one whose
 * entities all have layers that change nothing. The runs must look the same to the application (transparency.ts), and
 * the writes that the layers were told must equal what the database's triggers logged (truth.ts).
 *
 * A spec calls `judge(title, dialect, orm)`. The `orm` supplies:
 *
 * - `open({ dialect, target, trace })`, called once for each run's empty database. It makes the tables, and gives:
 *   - `entities`: the classes that get layers;
 *   - `adapt()`: the ORM's adapter;
 *   - `run(steps)`: performs one program. It puts each step in `trace.attempt`, and gives `trace.note` each call of a
 *     hook, subscriber or transformer, and the entities in memory. The ORM's logger feeds `trace.statement`. See trace.ts.
 * - `startingRows(dialect)`: the inserts that precede each program. Their ids are below `FIRST_ID`, where sequences start.
 * - `generate(random, { dialect, isAtomic })`: a program's steps, as plain JSON. A step may hold others in `steps`.
 *   `isAtomic` says that layers will open transactions, so it must leave out steps whose outcome that would change.
 * - `tables`: for each table (`schema.table` outside the default schema), `{ model, key, attributes, kindOf? }`, or
 *   `null` if no entity stands for its rows. `key` lists attribute names. See attributes.ts and mismatch.ts.
 * - `skipsLayers(entry, run)`, optional: whether the manual lets this log entry go untold. It then must go untold.
 * - `areOneStatement(entry, later)`, optional: whether one statement changed both rows, which may then be told in any order.
 * - `mayTellSkipped`, optional: true if such an entry is told after all, when its row's entity is in the same call.
 * - `readsBeforeWriting`, optional: true if even a save with nothing to write must tell the row's present values.
 * - `smaller(step)`, optional: simpler forms of a step, for shrinking a program that fails.
 * - `mustSee`, optional: labels that the programs must have given to `trace.saw`.
 *
 * Times from 2020 on count as the clock's and are masked, so programs use earlier ones.
 *
 * SPEC_PROGRAMS is the number of programs, and SPEC_SEED the first seed. SPEC_FAILURES is how many failures to collect
 * before stopping. SPEC_PLAIN=1 compares the plain ORM with itself, which shows whether the programs are deterministic.
 */
import { isAtomic, randomLayers } from './layers';
import { openSide } from './open-side';
import { Random } from './random';
import { shrink } from './shrink';
import { firstDifference } from './transparency';
import { firstUntruth } from './truth';

const USUAL_PROGRAMS = 25;
const programs = Number(process.env.SPEC_PROGRAMS ?? USUAL_PROGRAMS);
const firstSeed = Number(process.env.SPEC_SEED ?? 1);
const mostFailures = Number(process.env.SPEC_FAILURES ?? 1);
const hasLayers = !process.env.SPEC_PLAIN;
const timeLimit = 120_000 + programs * 2_000;

const SEEN_BY_LAYERS = ['told create', 'told update', 'told destroy', 'write rolled back', 'atomic layers'];

export function judge(title, dialect, orm) {
  test(`${title} on ${dialect} is transparent, and tells the truth`, () => judgePrograms(dialect, orm), timeLimit);
}

async function judgePrograms(dialect, orm) {
  const plain = await openSide(orm, dialect, { hasLayers: false });
  const layered = await openSide(orm, dialect, { hasLayers });
  const seen = new Set();
  const faultOf = async (program) => {
    await Promise.all([plain.reset(), layered.reset()]);
    const expected = await plain.run(program);
    const actual = await layered.run(program);
    for (const label of actual.seen) seen.add(label);
    return firstDifference(expected, actual) ?? (hasLayers ? firstUntruth(orm, actual) : undefined);
  };

  const failures = [];
  for (let seed = firstSeed; seed < firstSeed + programs && failures.length < mostFailures; seed++) {
    const random = new Random(seed);
    const layers = randomLayers(random);
    const program = { layers, steps: orm.generate(random, { dialect, isAtomic: isAtomic(layers) }) };
    const fault = await faultOf(program).catch((cause) => {
      throw new Error([...failures, report(seed, program, { kind: 'no verdict', text: cause })].join('\n\n'), {
        cause,
      });
    });
    if (!fault) continue;
    const smallest = await shrink({ program, fault }, faultOf, orm.smaller);
    failures.push(report(seed, smallest.program, smallest.fault));
  }
  if (failures.length > 0) throw new Error(failures.join('\n\n'));

  // A few programs, as when one seed is run again, cannot be expected to do everything.
  const wanted =
    programs < USUAL_PROGRAMS ? [] : ['error', ...(hasLayers ? SEEN_BY_LAYERS : []), ...(orm.mustSee ?? [])];
  expect({ neverSeen: wanted.filter((label) => !seen.has(label)) }).toEqual({ neverSeen: [] });
}

function report(seed, { layers, steps }, { kind, text }) {
  const heading = `SPEC_SEED=${seed} SPEC_PROGRAMS=1 fails: ${kind}`;
  return [heading, `Layers, innermost first: ${layers.join(', ')}`, ...linesOf(steps, '  '), text].join('\n');
}

function linesOf(steps, indent) {
  return steps.flatMap(({ steps: inner = [], ...step }) => [
    indent + JSON.stringify(step).replace(/"(\w+)":/g, ' $1: '),
    ...linesOf(inner, `${indent}  `),
  ]);
}
