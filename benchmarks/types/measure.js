import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const MODELS = 100;
const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const OPTIONS = '--strict --noEmit --skipLibCheck --target es2022 --module nodenext --types node'.split(' ');

function modelSource(index) {
  const [before, after, far] = [MODELS - 1, 1, 37].map((step) => `M${(index + step) % MODELS}`);
  return `
export class M${index} extends model({
  table: 'm${index}',
  columns: {
    id: column.id(), parentId: column.integer(), name: column.text(), price: column.decimal().nullable(),
    childrenCount: column.integer().default(0), updatedAt: column.timestamp(),
  },
  associations: {
    parent: () => belongsTo(${before}),
    children: () => hasMany(${after}, { foreignKey: 'parentId' }),
    links: () => hasAndBelongsToMany(${far}),
  },
}) {}
export async function read${index}(db: Database): Promise<string> {
  const records = db.repository(M${index}).with(Timestamps, withArguments(CountsInParent, { parent: 'childrenCount' }));
  const record = await records.whereHas('children.links', { name: 'a' }).preload('parent.parent', 'links').find(1);
  return record.parent.target.name;
}`;
}

/** How long the compiler takes over a ring of models, with a query on each. */
export function measureTypes() {
  const imports = `import { withArguments } from 'bedeck';
import { CountsInParent, Timestamps } from 'bedeck/behaviors';
import { belongsTo, column, type Database, hasAndBelongsToMany, hasMany, model } from 'bedeck/records';`;
  const file = `${ROOT}.tmp/many-models.ts`;
  mkdirSync(`${ROOT}.tmp`, { recursive: true });
  writeFileSync(file, imports + Array.from({ length: MODELS }, (_, index) => modelSource(index)).join(''));
  try {
    const seconds = [1, 2, 3].map(() => {
      const start = performance.now();
      execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...OPTIONS, file], {
        cwd: ROOT,
        stdio: 'inherit',
      });
      return ((performance.now() - start) / 1000).toFixed(1);
    });
    console.log(`\nType-checking ${MODELS} associated models, three times: ${seconds.join(', ')} s`);
  } finally {
    rmSync(file);
  }
}
