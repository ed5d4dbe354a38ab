import type { DialectName } from '../../database/drivers/driver';
import type { DatabaseSession } from '../../records/database';
import type { Change, ColumnChange } from '../../records/ddl/changes';
import type { WantedTable } from '../../records/ddl/wanted-tables';
import type { SurveyedTable } from '../survey';

/** One way in which a model and the database disagree. */
export interface Difference {
  readonly attribute?: string | undefined;
  /** Whole sentences. They include the fix, unless there is a `modelFix`. */
  readonly problem: string;
  /** How the model could give way, where the database could change instead. */
  readonly modelFix?: string;
  readonly hint?: string;
  /** What makes the database agree. It is missing if no draft can do that. */
  readonly changes?: readonly Change[] | undefined;
  /** What a reviewer of the draft must weigh. It is one line, in which any name is a literal. */
  readonly warning?: string | undefined;
  /** A draft makes this table, together with the others that are missing. */
  readonly missingTable?: WantedTable | undefined;
  /** Why there can be no draft at all while this differs. */
  readonly refusal?: Error | undefined;
}

/** A difference that `changeColumn` removes, if it has a `change`. */
export type Mismatch = Difference & { readonly change?: ColumnChange | undefined };

/** One table that exists, beside what is wanted of it. */
export interface Sides {
  readonly session: DatabaseSession;
  readonly dialect: DialectName;
  readonly facts: SurveyedTable;
  /** Missing for a view or a readonly model, which no draft changes. */
  readonly wanted: WantedTable | undefined;
  /** Whether the table looks as Bedeck makes them. In any other, a rule that no model has is the user's. */
  readonly isOwn: boolean;
}
