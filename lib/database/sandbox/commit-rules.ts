import type { ScriptPart } from '../split-script';

/** Runs a statement that `onQuery` does not hear of, and gives its rows. */
export type Send = (sql: string, parameters?: readonly unknown[]) => Promise<unknown[][]>;

/** What a database does at the end of a real transaction, and does not do at the end of a savepoint. */
export interface CommitRules {
  /** Called once, when the sandbox's own transaction has begun. */
  open(): Promise<void>;
  beforeStatement(part: ScriptPart, parameters: readonly unknown[]): Promise<void>;
  /** Checks the deferred constraints. If it throws, the savepoint is rolled back. */
  beforeCommit(): Promise<void>;
  /** Takes back what should last for only one transaction. */
  afterEnd(isCommitted: boolean): Promise<void>;
}
