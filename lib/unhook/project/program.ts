import { Project, ts } from 'ts-morph';
import { parse } from '../syntax';
import type { ModuleResolver } from './module-resolver';
import { ORM_MODULES } from './orm-modules';

/** Where ts-morph keeps TypeScript's declarations of the language's own objects. */
const LANGUAGE_FOLDER = '/node_modules/typescript/lib';

/** They never change, so one parse serves every program. */
const declarations = new Map<string, ts.SourceFile>();

/** A program that is only asked what single names mean. Nothing is type-checked as a whole, or run. */
export function programOf(sources: ReadonlyMap<string, ts.SourceFile>, resolver: ModuleResolver): ts.Program {
  const language = new Project({ useInMemoryFileSystem: true }).getModuleResolutionHost();
  const declarationsIn = (file: string) => {
    if (!declarations.has(file))
      declarations.set(file, parse(file, ORM_MODULES.get(file)?.text ?? language.readFile(file) ?? ''));
    return declarations.get(file);
  };
  const host: ts.CompilerHost = {
    getSourceFile: (file) => sources.get(file) ?? declarationsIn(file),
    resolveModuleNameLiterals: (specifiers, importer) =>
      specifiers.map(({ text }) => {
        const file = resolver.resolve(text, importer);
        const isKnown = file !== undefined && (sources.has(file) || ORM_MODULES.has(file));
        return { resolvedModule: isKnown ? { resolvedFileName: file, extension: ts.Extension.Ts } : undefined };
      }),
    getDefaultLibFileName: () => `${LANGUAGE_FOLDER}/lib.es2023.d.ts`,
    getCurrentDirectory: () => '/',
    getCanonicalFileName: (file) => file,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
    fileExists: (file) => sources.has(file),
    readFile: () => undefined,
    writeFile: () => undefined,
  };
  const options: ts.CompilerOptions = {
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.Preserve,
    allowJs: true,
    jsx: ts.JsxEmit.Preserve,
    experimentalDecorators: true,
    types: [],
    // Every file is a root already, and following a long chain of imports would overflow the stack.
    noResolve: true,
  };
  return ts.createProgram([...ORM_MODULES.keys(), ...sources.keys()], options, host);
}
