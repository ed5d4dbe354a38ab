import { ForeignKeyViolation } from '../../errors/database-errors';
import type { ScriptPart } from '../split-script';
import type { CommitRules, Send } from './commit-rules';

const TABLES = `select name from sqlite_schema
  where type = 'table' and (sql like '%deferred%') = ? and (select foreign_keys from pragma_foreign_keys)`;
const ORPHANS = `select json_array("table", rowid, fkid), count(*) from pragma_foreign_key_check(?) group by 1`;

/** The number of orphans, by table, rowid and foreign key. In a table without rowids there may be several. */
type Orphans = Map<unknown, number>;

/** The driver does not give out SQLite's count of deferred violations, so this looks for rows that have become orphans. */
export class SqliteCommitRules implements CommitRules {
  /** Those that were there before, in the tables that declare a deferred key. */
  #orphans: Orphans = new Map();
  /** The same for all other tables, which are read only once `defer_foreign_keys` is used. */
  #otherOrphans: Orphans | undefined;

  constructor(private readonly send: Send) {}

  async open(): Promise<void> {
    this.#orphans = await this.#findOrphans(true);
  }

  async beforeStatement({ opening, sql }: ScriptPart): Promise<void> {
    if (opening.startsWith('pragma') && /defer_foreign_keys/i.test(sql))
      this.#otherOrphans ??= await this.#findOrphans(false);
  }

  async beforeCommit(): Promise<void> {
    const found = [...(await this.#findOrphans(true)), ...(this.#otherOrphans ? await this.#findOrphans(false) : [])];
    if (found.every(([key, count]) => count <= (this.#orphans.get(key) ?? this.#otherOrphans?.get(key) ?? 0))) return;
    const cause = Object.assign(new Error('FOREIGN KEY constraint failed'), { code: 'SQLITE_CONSTRAINT_FOREIGNKEY' });
    throw new ForeignKeyViolation(cause);
  }

  async afterEnd(): Promise<void> {
    if (this.#otherOrphans) await this.send('pragma defer_foreign_keys = off');
    this.#otherOrphans = undefined;
  }

  async #findOrphans(declaresDeferredKey: boolean): Promise<Orphans> {
    const orphans: Orphans = new Map();
    for (const [table] of await this.send(TABLES, [Number(declaresDeferredKey)])) {
      // SQLite refuses to check a table whose foreign key is malformed, but it also refuses to write one.
      for (const [key, count] of await this.send(ORPHANS, [table]).catch(() => [])) orphans.set(key, Number(count));
    }
    return orphans;
  }
}
