import type { Issue } from '../errors/issue';

/**
 * What `save` takes. A decorator passes it on whole.
 *
 * @example
 * await photo.save({ validate: false });
 */
export interface SaveOptions {
  readonly validate?: boolean;
}

/**
 * For each changed attribute, `[before, after]`. On a new record, `before` is `undefined`.
 *
 * @example
 * const [oldTitle, newTitle] = album.changes.title ?? [];
 */
export type Changes<Values = Record<string, unknown>> = {
  readonly [Name in keyof Values]?: readonly [before: Values[Name] | undefined, after: Values[Name]];
};

/**
 * What one `save` or `destroy` of a bare record did. A save with nothing to write is an update with no changes.
 *
 * @example
 * if (write.kind === 'create' || 'email' in write.changes) await sendConfirmation(write.values.email);
 */
export interface RecordWrite<Values = Record<string, unknown>> {
  /** The model's name. Bedeck always gives this and `key`; a write that you make up for a test may leave them out. */
  readonly model?: string;
  /** The row's key by attribute, such as `{ id: 7 }`. */
  readonly key?: Readonly<Record<string, unknown>>;
  readonly kind: 'create' | 'update' | 'destroy';
  /** For a destroy, each stored value goes to `undefined`. */
  readonly changes: Changes<Values>;
  /** The attributes as they were written; for a destroy, as they were stored. Later edits do not reach them. */
  readonly values: Readonly<Values>;
  readonly isRolledBack: boolean;
}

/**
 * What `withEffect` and `atomically` need of a record. A decorator that asks for no more fits any model.
 *
 * @example
 * class SendsWelcome { constructor(user: Persistent & { email: string }, mailer: Mailer) {} }
 */
export interface Persistent {
  save(options?: SaveOptions): Promise<boolean>;
  destroy(): Promise<void>;
  readonly isNew: boolean;
  readonly changes: Changes;
  errors: readonly Issue[];
  readonly database: {
    transaction<Result>(work: () => Result): Promise<Awaited<Result>>;
    afterCommit(effect: () => unknown): Promise<void>;
    afterRollback(callback: () => unknown): void;
  };
}

type RecordMember = keyof Persistent | 'isDestroyed' | 'savedChanges' | 'associationRules';

type DataName<Subject> = {
  [Name in keyof Subject]-?: Subject[Name] extends (...args: never[]) => unknown ? never : Exclude<Name, RecordMember>;
}[keyof Subject];

/** A model's attributes; for any other type, the data properties that it names. */
export type WrittenValues<Subject> = Subject extends { readonly '~values': infer Values }
  ? Values
  : [DataName<Subject>] extends [never]
    ? Record<string, unknown>
    : Pick<Subject, DataName<Subject>>;
