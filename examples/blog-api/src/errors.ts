import { RecordInvalid, RecordNotFound, UniqueViolation } from 'bedeck/records';
import { ZodError } from 'zod';

export class Refusal extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

export function found<Value>(value: Value | null, name: string): Value {
  if (value === null) throw new Refusal(404, `${name} not found`);
  return value;
}

/** The status and messages for an error that is the client's fault. */
export function explainError(error: unknown): [status: number, messages: string[]] | undefined {
  if (error instanceof ZodError) return [422, error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`)];
  if (error instanceof RecordInvalid) return [422, error.errors.map(({ path, message }) => `${path} ${message}`)];
  if (error instanceof UniqueViolation) return [422, error.attributes.map((name) => `${name} is already taken`)];
  if (error instanceof RecordNotFound) return [404, ['not found']];
  if (error instanceof Error && 'statusCode' in error && Number(error.statusCode) < 500)
    return [Number(error.statusCode), [error.message]];
  return undefined;
}
