import { ts } from 'ts-morph';
import { Names } from '../../schema/source-text';
import { append } from '../append';
import { parse, syntaxError } from '../syntax';
import { ClassTree } from './class-tree';
import { Meanings } from './meanings';
import { memoryCheck } from './memory-check';
import { MemberUses } from './member-uses';
import { ModuleResolver } from './module-resolver';
import { NameIndex } from './name-index';
import { versionFor } from './packages';
import { programOf } from './program';
import { ProjectFiles } from './project-files';
import { readSource, type SourceText } from './source-text';

/** The files that the command was given, and what the rest of their workspace does with them. */
export class Project {
  readonly files: ProjectFiles;
  /** The given files that could be read and parsed. */
  readonly given = new Map<ts.SourceFile, SourceText>();
  readonly index = new NameIndex();
  readonly resolver: ModuleResolver;
  readonly meanings: Meanings;
  readonly classes: ClassTree;
  readonly uses = new MemberUses(this);
  /** Hands out names that no class in the project has for a member. */
  readonly memberNames = new Names((name) => this.index.members.has(name));
  /** For each file, those that pass on all its exports with `export *`. */
  readonly #barrels = new Map<ts.Node, ts.Node[]>();
  /** For each file whose exports are gone through, a place that does so. */
  readonly #enumerations = new Map<ts.Node, ts.Node>();

  constructor(paths: readonly string[], progress: (text: string) => void) {
    this.files = new ProjectFiles(paths);
    const sources = new Map<string, ts.SourceFile>();
    const checkMemory = memoryCheck(this.files.all.size);
    for (const [count, file] of [...this.files.all].entries()) {
      progress(`Reading the project: ${count + 1} of ${this.files.all.size} files`);
      const source = this.#read(file);
      if (typeof source === 'string') this.files.skipped.set(file, source);
      else sources.set(file, source);
      checkMemory(count + 1);
    }
    progress('Following names');
    this.resolver = new ModuleResolver(this.files);
    this.meanings = new Meanings(programOf(sources, this.resolver));
    this.classes = new ClassTree(this.index.classes, this.meanings);

    for (const { moduleSpecifier, parent } of this.index.starExports)
      for (const file of this.meanings.declarationsOf(moduleSpecifier!)) append(this.#barrels, file, parent);
    for (const name of this.index.enumerated)
      for (const file of this.meanings.declarationsOf(name).filter(ts.isSourceFile)) this.#enumerations.set(file, name);
  }

  usesTypeOrm({ text, fileName }: ts.SourceFile): boolean {
    return /typeorm['"/]/.test(text) || versionFor(fileName, 'typeorm') !== undefined;
  }

  /** Whether `export *` puts its exports among those of other files. */
  isInBarrel(source: ts.SourceFile): boolean {
    return this.#barrels.has(source);
  }

  /** Code that goes through all its exports, and would take a new one for a model. */
  enumerationOf(source: ts.SourceFile): ts.Node | undefined {
    const files = new Set<ts.Node>([source]);
    for (const file of files) for (const barrel of this.#barrels.get(file) ?? []) files.add(barrel);
    return [...files].map((file) => this.#enumerations.get(file)).find(Boolean);
  }

  /** Gives the reason, for a file that is of no use. One that does not parse still shows most of what it calls. */
  #read(file: string): ts.SourceFile | string {
    const read = readSource(file);
    if (typeof read === 'string') return read;
    let source;
    try {
      source = parse(file, read.text);
    } catch (error) {
      if (error instanceof RangeError) return 'it is nested too deeply';
      throw error;
    }
    const refusal = this.index.add(source);
    if (refusal !== undefined || !this.files.given.has(file)) return refusal ?? source;
    const error = syntaxError(source);
    if (error) this.files.skipped.set(file, `it does not parse, at ${error}`);
    else this.given.set(source, read);
    return source;
  }
}
