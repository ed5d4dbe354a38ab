import { randomUUID } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { isUtf8 } from 'node:buffer';
import { invalidArgument } from '../errors/checks';
import { codeOf } from '../support/wording';

const SOURCE_FILE = /(?<!\.d|\.min)\.([cm]?[jt]s|[jt]sx)$/;
const NOT_SOURCE = /^(\.|node_modules$)/;
const OUTPUT_FOLDER = /^(dist|build|coverage|out)$/;
const LARGEST_FILE_BYTES = 2 * 2 ** 20;

export interface SourceText {
  readonly text: string;
  /** Latin-1 stands for any legacy code page, since it gives every byte back as it was. */
  readonly encoding: 'utf8' | 'latin1';
}

/** The source files at or under each path, each once. Links inside a folder are not followed. */
export function filesUnder(paths: readonly string[]): string[] {
  const found = paths.flatMap((path) => {
    if (!existsSync(path)) throw invalidArgument(`There is no file or folder ${JSON.stringify(path)}.`);
    const real = realpathSync(path);
    if (statSync(real).isDirectory()) return walk(real);
    if (SOURCE_FILE.test(real)) return [real];
    throw invalidArgument(`${JSON.stringify(path)} is no TypeScript or JavaScript source file.`);
  });
  return [...new Set(found)].sort();
}

/** The folder of the nearest package.json, in which other code may call a hook. With none, the file's own folder. */
export function projectOf(file: string): string {
  for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, 'package.json'))) return folder;
  }
  return dirname(file);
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

/** The file has its old text or its new one at every moment. */
export function replaceSource(file: string, { text, encoding }: SourceText, newText: string): void {
  const draft = resolve(dirname(file), `.${randomUUID()}.tmp`);
  try {
    writeFileSync(draft, newText, { encoding, flush: true });
    chmodSync(draft, statSync(file).mode);
    if (readFileSync(file, encoding) !== text) throw new Error('it has changed since it was read');
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}

function walk(folder: string): string[] {
  const isPackage = existsSync(join(folder, 'package.json'));
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (NOT_SOURCE.test(entry.name)) return [];
    if (entry.isDirectory()) return isPackage && OUTPUT_FOLDER.test(entry.name) ? [] : walk(join(folder, entry.name));
    return entry.isFile() && SOURCE_FILE.test(entry.name) ? [join(folder, entry.name)] : [];
  });
}
