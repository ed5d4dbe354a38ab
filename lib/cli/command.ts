import type { ParseArgsConfig } from 'node:util';

export interface Output {
  /** The command's result, which may be piped to a file. */
  print(text: string): void;
  /** Anything else that the user should know. */
  tell(text: string): void;
  /** Takes the place of the last such line. Missing unless there is a terminal. */
  readonly progress?: ((text: string) => void) | undefined;
}

export interface Command {
  readonly summary: string;
  /** A name that ends in `...` takes one or more. */
  readonly operands: readonly string[];
  readonly options?: Record<string, NonNullable<ParseArgsConfig['options']>[string] & { readonly help: string }>;
  run(operands: string[], options: Record<string, unknown>, output: Output): Promise<void>;
}
