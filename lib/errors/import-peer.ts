import { BedeckError } from './bedeck-error';

/** Loads an optional peer, and turns its absence into the command that installs it. */
export async function importPeer<Module>(
  purpose: string,
  packageSpec: string,
  load: () => Promise<Module>,
): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    if (!String((cause as { code?: unknown }).code).endsWith('MODULE_NOT_FOUND')) throw cause;
    const message = `${purpose} needs a package that is not installed. Run: npm install ${packageSpec}`;
    throw new BedeckError('MISSING_PACKAGE', message, { cause });
  }
}
