import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { invalidArgument } from '../../errors/checks';
import { codeOf } from '../../support/wording';
import { workspaceOf } from './packages';

const SOURCE_FILE = /(?<!\.d|\.min)\.([cm]?[jt]s|[jt]sx)$/;
const NOT_SOURCE = /^(\.|node_modules$)/;
const OUTPUT_FOLDER = /^(dist|build|coverage|out)$/;

/** The source files that the command is given, and the others of their workspace. Paths have forward slashes. */
export class ProjectFiles {
  /** The files that may be rewritten, in order. */
  readonly given: ReadonlySet<string>;
  readonly all = new Set<string>();
  /** The folders that have a package.json. */
  readonly packages = new Set<string>();
  /** Why a file or a folder is not read, by its path. */
  readonly skipped = new Map<string, string>();
  readonly #folders = new Set<string>();
  readonly #links: string[] = [];

  constructor(paths: readonly string[]) {
    const places = paths.map((path) => {
      if (!existsSync(path)) throw invalidArgument(`There is no file or folder ${JSON.stringify(path)}.`);
      const real = realPath(path);
      if (statSync(real).isDirectory()) this.#walk(real);
      else if (SOURCE_FILE.test(real)) this.all.add(real);
      else throw invalidArgument(`${JSON.stringify(path)} is no TypeScript or JavaScript source file.`);
      return real;
    });
    this.given = new Set([...this.all].sort());
    this.#nameLinks();
    for (const place of places) this.#walk(workspaceOf(place));
    this.#nameLinks();
  }

  #walk(folder: string): void {
    if (this.#folders.has(folder)) return;
    this.#folders.add(folder);
    const entries = this.#entriesOf(folder);
    if (entries.some(({ name }) => name === 'package.json')) this.packages.add(folder);
    for (const entry of entries) {
      const path = withSlashes(join(folder, entry.name));
      if (NOT_SOURCE.test(entry.name) || (this.packages.has(folder) && OUTPUT_FOLDER.test(entry.name))) continue;
      if (entry.isDirectory()) this.#walk(path);
      else if (entry.isSymbolicLink()) this.#links.push(path);
      else if (entry.isFile() && SOURCE_FILE.test(path)) this.all.add(path);
    }
  }

  #entriesOf(folder: string): Dirent[] {
    try {
      return readdirSync(folder, { withFileTypes: true });
    } catch (error) {
      this.skipped.set(folder, `it cannot be read (${codeOf(error)})`);
      return [];
    }
  }

  /** A link may lead to another project, or to the whole disk, so only the user can say that it should be followed. */
  #nameLinks(): void {
    for (const link of this.#links.splice(0).filter((each) => existsSync(each))) {
      const target = realPath(link);
      const isSource = statSync(target).isDirectory() || SOURCE_FILE.test(link);
      if (isSource && !this.#folders.has(target) && !this.all.has(target))
        this.skipped.set(link, 'it is a link. To read what it leads to, add it to the paths');
    }
  }
}

function realPath(path: string): string {
  return withSlashes(realpathSync(path));
}

/** TypeScript spells paths this way on Windows too. */
function withSlashes(path: string): string {
  return process.platform === 'win32' ? path.replaceAll('\\', '/') : path;
}
