import fc from 'fast-check';
import pg from 'pg';
import { splitScript } from '../../lib/database/split-script';
import { serverUrl } from '../support/databases';
import { afterThisTest } from '../support/resources';

const CONTROLS = { BEGIN: 'begin', START: 'begin', COMMIT: 'commit', ROLLBACK: 'rollback' };

const rubbish = fc.string({
  unit: fc.constantFrom(...';\'"\\$()\né', '$$', '--', '/*', '*/', ' commit '),
  maxLength: 6,
});
const comment = fc.oneof(
  fc.constant(' '),
  rubbish.map((text) => `-- ${text.replaceAll('\n', '')}\n`),
  rubbish.map((text) => `/* /* ${text.replaceAll('*', '')} */ ; commit; */`),
);
const value = fc.oneof(
  rubbish.map((text) => `'${text.replaceAll("'", "''")}'`),
  rubbish.map((text) => `E'${text.replace(/['\\]/g, '\\$&')}'`),
  rubbish.map((text) => `$é1$${text} $é1$`),
  rubbish.map((text) => `1 as "a${text.replaceAll('"', '""')}"`),
  fc.constantFrom('1 as a$b$', 'case when true then (1) end', "name'\\'", 'begin atomic from (select 1 as begin) t'),
);
const words = fc.oneof(
  value.map((text) => ['select', text]),
  fc
    .constantFrom('', 'BEGIN', 'start transaction', 'commit work', 'End', 'abort', 'rollback transaction and no chain')
    .map((text) => text.split(' ')),
);
const statement = fc.tuple(comment, words).map(([gap, list]) => ['', ...list, ''].join(gap));

test('a script is split as PostgreSQL splits it', async () => {
  const client = new pg.Client(serverUrl);
  await client.connect();
  afterThisTest(() => client.end());
  const agrees = fc.asyncProperty(fc.array(statement, { minLength: 1, maxLength: 5 }), async (statements) => {
    const script = statements.join(';');
    const answers = [await client.query(script)].flat().filter(({ command }) => command);
    expect(splitScript(script).map(({ control }) => control)).toEqual(answers.map(({ command }) => CONTROLS[command]));
  });
  await fc.assert(agrees, { seed: 1, numRuns: 500 });
});
