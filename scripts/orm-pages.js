import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createDatabase, startPostgres } from '../spec/support/postgres-server.js';
import { run, tool } from './run.js';

/** These pages' programs need PostgreSQL, and import the files that a reader of the tutorial has in `cwd`. */
export async function checkOrmPages(cwd) {
  const server = await startPostgres();
  try {
    for (const name of ['sequelize', 'mikro-orm']) {
      const page = readFileSync(`docs/${name}.md`, 'utf8');
      const blocks = (kind) =>
        [...page.matchAll(new RegExp(`^\`\`\`${kind}\\n([^]*?)^\`\`\`$`, 'gm'))].map(([, text]) => text).join('');
      assert(blocks('output'), `docs/${name}.md does not say what its program prints`);
      writeFileSync(join(cwd, `${name}.js`), blocks('js'));
      const { url, drop } = await createDatabase(server.url);
      try {
        const printed = run(tool('tsx'), [`${name}.js`], { cwd, env: { ...process.env, DATABASE_URL: url } });
        assert.equal(printed, blocks('output'), `docs/${name}.md printed something else:\n${printed}`);
      } finally {
        await drop();
      }
    }
  } finally {
    await server.stop();
  }
}
