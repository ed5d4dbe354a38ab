import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import {
  accessSync,
  chmodSync,
  chownSync,
  constants,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf } from '../../support/wording';

const LARGEST_FILE_BYTES = 2 * 2 ** 20;

export interface SourceText {
  readonly text: string;
  /** Latin-1 stands for any legacy code page, since it gives every byte back as it was. */
  readonly encoding: 'utf8' | 'latin1';
}

/** Gives the reason, for a file that cannot be read as text. */
export function readSource(file: string): SourceText | string {
  try {
    if (statSync(file).size > LARGEST_FILE_BYTES) return 'it is larger than 2 MiB';
    const bytes = readFileSync(file);
    if (bytes.subarray(0, 100).includes(0)) return 'it seems to be UTF-16 or UTF-32. Save it as UTF-8';
    const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
    return { text: bytes.toString(encoding), encoding };
  } catch (error) {
    return `it cannot be read (${codeOf(error)})`;
  }
}

/** The mode counts too, since root may write to any file. */
export function isReadOnly(file: string): boolean {
  try {
    accessSync(file, constants.W_OK);
    return (statSync(file).mode & 0o222) === 0;
  } catch {
    return true;
  }
}

/** The file has its old text or its new one at every moment, and keeps its owner and its mode. */
export function replaceSource(file: string, { text, encoding }: SourceText, newText: string): void {
  const draft = resolve(dirname(file), `.${randomUUID()}.tmp`);
  try {
    writeFileSync(draft, newText, { encoding, flush: true });
    const [{ uid, gid, mode }, made] = [statSync(file), statSync(draft)];
    if (made.uid !== uid || made.gid !== gid) keepOwner(draft, uid, gid);
    chmodSync(draft, mode);
    if (readFileSync(file, encoding) !== text) throw new Error('it has changed since it was read');
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}

function keepOwner(draft: string, uid: number, gid: number): void {
  try {
    chownSync(draft, uid, gid);
  } catch (cause) {
    throw new Error('it would lose its owner or its group. Run the command as its owner', { cause });
  }
}
