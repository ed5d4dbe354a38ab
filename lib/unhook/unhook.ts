import { relative } from 'node:path';
import { ts } from 'ts-morph';
import { unsupportedVersion } from '../errors/import-peer';
import { messageOf } from '../support/wording';
import { findHooks } from './finding/find-hooks';
import type { Fate } from './finding/hook';
import { ProjectFacts } from './project-facts';
import { listEffects, listHooks, plain, summarize } from './report';
import { applyEdits, diffOf } from './rewriting/edits';
import { rewriteFile } from './rewriting/rewrite-file';
import { filesUnder, projectOf, readSource, replaceSource } from './source-files';
import { parse, syntaxError } from './syntax';

/** Spares most files a second parse. */
const MAY_HAVE_HOOKS = /hooks|addHook|(before|after)[A-Z]|validationFailed/i;

export interface UnhookResult {
  readonly report: string;
  /** Whether a file that was to be rewritten could not be. */
  readonly hasFailed: boolean;
}

export function unhook(paths: readonly string[], isWriting: boolean, progress: (text: string) => void): UnhookResult {
  if (!('JSDocParsingMode' in ts)) throw unsupportedVersion('ts-morph', 'an older one', ['28']);
  const files = filesUnder(paths);
  const facts = readProject([...new Set([...files, ...filesUnder([...new Set(files.map(projectOf))])])], progress);
  const [listing, diffs, effects, skipped]: [string[], string[], string[], string[]] = [[], [], [], []];
  const fates: Fate[] = [];
  let hasFailed = false;

  for (const [index, file] of files.entries()) {
    progress(`Looking for hooks: ${index + 1} of ${files.length} files`);
    const path = plain(relative('.', file).replaceAll('\\', '/'));
    const skip = (reason: string) => skipped.push(`Skipped ${path}: ${plain(reason)}`);
    const read = readSource(file);
    if (typeof read === 'string') {
      skip(read);
      continue;
    }
    const source = parse(file, read.text);
    const error = syntaxError(source);
    if (error) skip(`it does not parse, at ${error}`);
    const hooks = error || !MAY_HAVE_HOOKS.test(read.text) ? [] : findHooks(source, facts);
    if (hooks.length === 0) continue;

    try {
      const { edits, stepNames } = rewriteFile(source, hooks, facts);
      const text = applyEdits(read.text, edits);
      if (syntaxError(parse(file, text))) throw new Error('its rewrite would not parse');
      if (edits.length > 0 && isWriting) replaceSource(file, read, text);
      if (edits.length > 0) diffs.push(diffOf(path, read.text, edits));
      listing.push(...listHooks(path, hooks, stepNames));
      effects.push(...listEffects(path, hooks, stepNames));
      for (const { fate } of hooks) fates.push(fate);
    } catch (failure) {
      skip(messageOf(failure));
      hasFailed = true;
    }
  }

  const changed = `${diffs.length} ${diffs.length === 1 ? 'file' : 'files'}`;
  const outcome =
    diffs.length === 0
      ? 'Nothing to change.'
      : isWriting
        ? `Rewrote ${changed}.`
        : `Add --write to rewrite ${changed}.`;
  const report = [
    ...listing,
    ...(isWriting ? [] : diffs),
    ...(effects.length > 0
      ? [
          'These steps look like effects, and run before the commit. They are candidates for withEffect:',
          ...effects,
          '',
        ]
      : []),
    ...skipped,
    `${summarize(fates)} ${outcome}`,
  ];
  return { report: report.join('\n'), hasFailed };
}

/** A file that does not parse still shows most of what it calls. */
function readProject(files: readonly string[], progress: (text: string) => void): ProjectFacts {
  const facts = new ProjectFacts();
  for (const [index, file] of files.entries()) {
    progress(`Reading the project: ${index + 1} of ${files.length} files`);
    const read = readSource(file);
    if (typeof read !== 'string') facts.add(parse(file, read.text));
  }
  return facts;
}
