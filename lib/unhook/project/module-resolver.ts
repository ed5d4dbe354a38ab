import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { ts } from 'ts-morph';
import { isPlainObject } from '../../support/type-tests';
import { ormModuleFor } from './orm-modules';
import { manifestOf, upFrom } from './packages';
import type { ProjectFiles } from './project-files';

const RESOLUTION: ts.CompilerOptions = {
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  allowJs: true,
};
const CONFIG_FILES = ['tsconfig.json', 'jsconfig.json', 'tsconfig.base.json'];

/** Finds the project's source file that an import means. It never looks in node_modules, which need not be installed. */
export class ModuleResolver {
  readonly #host: ts.ModuleResolutionHost;
  readonly #packages: ReadonlySet<string>;
  readonly #packagesByName = new Map<unknown, string>();
  readonly #options = new Map<string, ts.CompilerOptions>();
  readonly #resolved = new Map<string, string | undefined>();

  constructor({ all, packages }: ProjectFiles) {
    const folders = new Set([...new Set([...all].map((file) => dirname(file)))].flatMap(upFrom));
    this.#host = {
      fileExists: (file) => all.has(file) || (file.endsWith('/package.json') && packages.has(dirname(file))),
      directoryExists: (folder) => folders.has(folder.replace(/(?<=.)\/$/, '')),
      readFile: (file) => ts.sys.readFile(file),
    };
    this.#packages = packages;
    for (const folder of packages) this.#packagesByName.set(manifestOf(folder).name, folder);
  }

  resolve(specifier: string, importer: string): string | undefined {
    const key = `${dirname(importer)}\0${specifier}`;
    if (!this.#resolved.has(key)) {
      const options = this.#optionsIn(dirname(importer));
      const find = (name: string) =>
        ts.resolveModuleName(name, importer, options, this.#host).resolvedModule?.resolvedFileName;
      this.#resolved.set(
        key,
        find(specifier) ?? this.#guessesFor(specifier, importer).map(find).find(Boolean) ?? ormModuleFor(specifier),
      );
    }
    return this.#resolved.get(key);
  }

  /** Whether it names an installed package or a sibling, as against a file of the importer's own package. */
  isPackage(specifier: string, importer: string): boolean {
    if (/^([./~#]|@\/)/.test(specifier)) return false;
    return this.#siblingFor(specifier) !== undefined || this.resolve(specifier, importer) === ormModuleFor(specifier);
  }

  /** Whether it names a package whose code is not in the project at all. */
  isInstalled(specifier: string, importer: string): boolean {
    return this.isPackage(specifier, importer) && this.#siblingFor(specifier) === undefined;
  }

  /** A sibling's package.json points at its build, and a bundler's alias is in a file that would have to be run. */
  #guessesFor(specifier: string, importer: string): string[] {
    const alias = /^[@~]\/(.*)/.exec(specifier);
    const own = alias && upFrom(importer).find((folder) => this.#packages.has(folder));
    const { folder, path } = own ? { folder: own, path: alias[1]! } : (this.#siblingFor(specifier) ?? {});
    if (folder === undefined || path === undefined) return [];
    const { exports, main } = manifestOf(folder);
    const entry = isPlainObject(exports) ? exports[path === '' ? '.' : `./${path}`] : exports;
    return [...stringsIn([entry, path === '' && main]), path || 'index'].flatMap((target) => {
      const stem = target.replace(/^\.\//, '').replace(/(\.d)?\.[cm]?[jt]s$/, '');
      const unbuilt = stem.replace(/^((dist|build|lib|out|esm|cjs|types|src)\/)+/, '');
      return [stem, `src/${unbuilt}`, unbuilt].map((each) => `${folder}/${each}`);
    });
  }

  #siblingFor(specifier: string): { folder: string; path: string } | undefined {
    const [, name, path = ''] = /^((?:@[^/]+\/)?[^/]+)(?:\/(.*))?$/.exec(specifier) ?? [];
    const folder = name === undefined ? undefined : this.#packagesByName.get(name);
    return folder === undefined ? undefined : { folder, path };
  }

  #optionsIn(folder: string): ts.CompilerOptions {
    let options = this.#options.get(folder);
    if (options) return options;
    const file = CONFIG_FILES.map((name) => `${folder}/${name}`).find((each) => existsSync(each));
    const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: () => undefined };
    if (file) options = ts.getParsedCommandLineOfConfigFile(file, RESOLUTION, host)?.options;
    options ??= dirname(folder) === folder ? RESOLUTION : this.#optionsIn(dirname(folder));
    this.#options.set(folder, options);
    return options;
  }
}

function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}
