import type { Traits } from 'bedeck';
import { CountsInParent, LogsSaves, type Logger } from 'bedeck/behaviors';

// A subclass declares one trait, with or without the type, whatever its base has declared.
export class CountsQuietly extends CountsInParent {
  static readonly '~traits' = { batchable: true };
}

export class LogsOwnRecords extends LogsSaves {
  static readonly '~traits': Traits = { needsOwnRecords: true };
}

export class LogsToConsole extends LogsSaves {
  static readonly '~traits': Traits = { batchable: (logger: Logger) => logger === console };
}

// @ts-expect-error There is no such trait.
export const misspelt: Traits = { batchible: true };
