import assert from 'node:assert/strict';
import { start } from '../support/processes.js';
import { figure, printTable } from '../support/table.js';

const script = new URL('subject.js', import.meta.url);
const ENTITIES = 50_000;

async function peakOf(library, hasLayer) {
  const child = start(script, library);
  const { peakBytes, seconds, rows, heard } = await child.ask(ENTITIES, hasLayer);
  await child.stop();
  assert.deepEqual({ rows, heard }, { rows: ENTITIES, heard: hasLayer ? ENTITIES : 0 });
  return { mebibytes: peakBytes / 2 ** 20, seconds };
}

export async function measureLargeWrite(libraries = ['typeorm', 'mikro-orm']) {
  const rows = [];
  for (const library of libraries) {
    const [alone, layered] = [await peakOf(library, false), await peakOf(library, true)];
    const cells = [alone, layered].map(({ mebibytes, seconds }) => `${figure(mebibytes)} MiB, ${figure(seconds)} s`);
    rows.push([library, ...cells, figure(layered.mebibytes / alone.mebibytes)]);
  }
  const title = `One write of ${ENTITIES.toLocaleString('en')} new entities: the process's peak memory`;
  printTable(title, ['ORM', 'alone', 'under withEffect', 'Ratio'], rows);
}
