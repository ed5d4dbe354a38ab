import { BedeckError } from '../../../errors/bedeck-error';
import { codeOf, messageOf } from '../../../support/wording';
import { isChained, type ScriptPart, splitScript } from '../../split-script';
import { plainStatement, type Statement, type StatementResult } from '../driver';

const NEEDS_NO_TRANSACTION = '25001';
const COMMITS_BY_ITSELF = '2D000';

/** The connection that is given the settings. */
export interface Wire {
  readonly isInTransaction: boolean;
  send(statement: Statement, parameters: readonly unknown[]): Promise<StatementResult>;
}

/** Behind a pooler, each transaction may get another server session, and so must make its own settings. */
export class PoolerSettings {
  readonly #sql: string;
  readonly #isReadonly: boolean;
  readonly #hasTimeLimit: boolean;

  constructor(
    settings: readonly string[],
    { isReadonly, hasTimeLimit }: { isReadonly: boolean; hasTimeLimit: boolean },
  ) {
    this.#sql = settings.map((setting) => `set local ${setting}`).join('; ');
    [this.#isReadonly, this.#hasTimeLimit] = [isReadonly, hasTimeLimit];
  }

  /** Every statement runs under the settings, unless the server says that it cannot run in a transaction. */
  async run(wire: Wire, statement: Statement, parameters: readonly unknown[]): Promise<StatementResult> {
    const { isInTransaction } = wire;
    // Only SQL without parameters can be a script, or control a transaction.
    if (isInTransaction && parameters.length > 0) return wire.send(statement, parameters);
    const parts = splitScript(statement.sql);
    // A `SHOW` can neither write nor wait, and is the one way to see the session's own settings.
    if (parts.every(({ opening }) => opening.startsWith('show '))) return wire.send(statement, parameters);
    try {
      return await (parameters.length > 0
        ? this.#runInTransaction(wire, statement, parameters)
        : wire.send({ ...statement, sql: this.#script(parts, isInTransaction) }, []));
    } catch (error) {
      const { cause } = error as Error;
      const isLone = !isInTransaction && parts.length === 1;
      if (!isLone || ![NEEDS_NO_TRANSACTION, COMMITS_BY_ITSELF].includes(codeOf(cause))) throw error;
      // Maintenance such as `vacuum` may go without a time limit. A procedure is the application's own work, and may not.
      if (this.#isReadonly || (this.#hasTimeLimit && codeOf(cause) === COMMITS_BY_ITSELF)) throw this.#refusal(cause);
      return wire.send(statement, parameters);
    }
  }

  /** The server runs a script's statements in one transaction, until one of them ends that. */
  #script(parts: readonly ScriptPart[], isInTransaction: boolean): string {
    let isSet = isInTransaction;
    const statements = parts.flatMap((part) => {
      const { sql, control } = part;
      const ends = control === 'commit' || control === 'rollback';
      const wasSet = isSet;
      isSet = !ends || isChained(part);
      if (control === 'begin' || ends) return isSet ? [sql, this.#sql] : [sql];
      return wasSet ? [sql] : [this.#sql, sql];
    });
    // A statement may end in a comment, which runs to the end of its line.
    return statements.join('\n;');
  }

  async #runInTransaction(wire: Wire, statement: Statement, parameters: readonly unknown[]): Promise<StatementResult> {
    try {
      await wire.send(plainStatement(`begin; ${this.#sql}`), []);
      const result = await wire.send(statement, parameters);
      await wire.send({ ...plainStatement('commit'), isRead: statement.isRead === true }, []);
      return result;
    } finally {
      if (wire.isInTransaction) await wire.send(plainStatement('rollback'), []).catch(() => undefined);
    }
  }

  #refusal(cause: unknown): BedeckError {
    return new BedeckError(
      this.#isReadonly ? 'READ_ONLY' : 'QUERY_FAILED',
      `Behind a pooler, ${this.#isReadonly ? 'readonly' : 'a time limit'} holds only inside one transaction, and this statement ` +
        `does not fit in one: ${messageOf(cause)}. Run it over a direct connection, or connect without that option.`,
      { cause },
    );
  }
}
