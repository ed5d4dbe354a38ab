import { randomUUID } from 'node:crypto';
import type { ScriptPart } from '../split-script';
import type { CommitRules, Send } from './commit-rules';
import { settingsIn } from './settings-in';

/** A commit would have to read this cursor to its end, which fails. So the server refuses any commit that slips through. */
const guard = () => `declare "${randomUUID()}" cursor with hold for
  select concat('rolledBack has stopped a commit', left(random()::text, 0))::integer`;
const FUNCTIONS = `select prosrc from pg_proc where prosrc ~* 'set_config|set\\s+local'`;
const READ = 'select name, current_setting(name, true) from unnest($1::text[]) name';
const RESTORE = `select set_config(name, value, true) from unnest($1::text[], $2::text[]) setting(name, value)
  where current_setting(name, true) is distinct from value`;
/**
 * No statement gives constraints their initial modes back, so those that begin as immediate are named one by one.
 * One may be out of this role's reach, or be dropped meanwhile by another session.
 */
const CHECK_CONSTRAINTS = `set constraints all immediate; set constraints all deferred;
  do $$ declare name text; begin
    for name in select format('%s.%I', connamespace::regnamespace, conname) from pg_constraint
      where condeferrable and not condeferred
    loop
      begin execute format('set constraints %s immediate', name);
      exception when insufficient_privilege or invalid_schema_name or undefined_object or syntax_error then null; end;
    end loop;
  end $$`;
/** The right to restore the other settings may depend on these, in this order. */
const IDENTITY = ['session_authorization', 'role'];
const COMPUTED_NAME =
  'In rolledBack, a local setting whose name SQL computes lasts until the test ends. ' +
  'Give set_config the name as a literal or a parameter.';

/**
 * PostgreSQL lists neither which settings are local nor the custom ones, such as `app.tenant`. So their names are taken
 * from each statement and from the source of functions, and only their values from the server.
 */
export class PostgresCommitRules implements CommitRules {
  /** Any statement may call a function that sets one of these. */
  readonly #setByFunctions = new Set<string>();
  /** What the open transaction's local settings must go back to. */
  readonly #earlier = new Map<string, unknown>();

  constructor(private readonly send: Send) {}

  async open(): Promise<void> {
    for (const [source] of await this.send(`${guard()}; ${FUNCTIONS}`)) this.#noteFunction(String(source));
  }

  async beforeStatement({ sql, opening }: ScriptPart, parameters: readonly unknown[]): Promise<void> {
    if (opening.startsWith('create ')) this.#noteFunction(sql);
    const changes = opening.startsWith('create ') ? [] : settingsIn(sql, parameters);
    if (changes.some(({ name, isLocal }) => isLocal && name === undefined))
      process.emitWarning(COMPUTED_NAME, 'BedeckWarning');
    const locals = changes.flatMap(({ name, isLocal }) => (name && isLocal ? [name] : []));
    const unread = [...this.#setByFunctions, ...locals].filter((name) => !this.#earlier.has(name));
    for (const [name, value] of unread.length > 0 ? await this.send(READ, [unread]) : [])
      this.#earlier.set(String(name), value);
    // What is set for the session outlasts the transaction, whatever was set before it.
    for (const { name, isLocal } of changes) {
      if (name === 'all') this.#earlier.clear();
      else if (name && !isLocal) this.#earlier.delete(name);
    }
  }

  async beforeCommit(): Promise<void> {
    await this.send(CHECK_CONSTRAINTS);
  }

  async afterEnd(isCommitted: boolean): Promise<void> {
    const earlier = this.#earlier;
    const names = [...new Set([...IDENTITY, ...earlier.keys()])].filter((name) => earlier.has(name));
    const values = names.map((name) => earlier.get(name));
    earlier.clear();
    if (isCommitted && names.length > 0) await this.send(RESTORE, [names, values]);
  }

  #noteFunction(source: string): void {
    for (const { name, isLocal } of settingsIn(source)) if (name && isLocal) this.#setByFunctions.add(name);
  }
}
