import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { BedeckError } from '../errors/bedeck-error';
import { codeOf, messageOf } from '../support/wording';

/** Loads one of the application's own modules. */
export async function importFile(path: string): Promise<Record<string, unknown>> {
  const file = resolve(path);
  try {
    return (await import(pathToFileURL(file).href).catch((error: unknown) => {
      // In the CommonJS build this is `require`, which takes no URL.
      if (codeOf(error) === 'MODULE_NOT_FOUND') return import(file);
      throw error;
    })) as Record<string, unknown>;
  } catch (cause) {
    const advice =
      codeOf(cause) === 'ERR_UNKNOWN_FILE_EXTENSION'
        ? ' This Node does not run TypeScript. Compile the file, or install tsx and set NODE_OPTIONS="--import tsx".'
        : '';
    throw new BedeckError(
      'INVALID_ARGUMENT',
      `${JSON.stringify(path)} could not be loaded: ${messageOf(cause)}.${advice}`,
      {
        cause,
      },
    );
  }
}
