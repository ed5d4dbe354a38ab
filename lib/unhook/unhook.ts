import { ts } from 'ts-morph';
import { unsupportedVersion } from '../errors/import-peer';
import { messageOf } from '../support/wording';
import { adviceFor } from './advice';
import { append } from './append';
import { findHooks } from './finding/find-hooks';
import { type Hook, isChanged, stepNodeOf } from './finding/hook';
import { plain, shownPath } from './places';
import { Project } from './project/project';
import { replaceSource } from './project/source-text';
import { listEffects, listHooks, summarize } from './report';
import { applyEdits, diffOf } from './rewriting/edits';
import { rewriteFile } from './rewriting/rewrite-file';
import { parse, syntaxError } from './syntax';

export interface UnhookResult {
  readonly report: string;
  /** Whether a file that was to be rewritten could not be. */
  readonly hasFailed: boolean;
}

export function unhook(paths: readonly string[], isWriting: boolean, progress: (text: string) => void): UnhookResult {
  if (!('JSDocParsingMode' in ts)) throw unsupportedVersion('ts-morph', 'an older one', ['28']);
  const project = new Project(paths, progress);
  const found = findHooks(project, progress);
  const diffs = new Map<ts.SourceFile, string>();
  const failed = new Set<ts.SourceFile>();
  const stepNames = new Map<ts.Node, string>();

  for (const [source, hooks] of byFileOfStep([...found.values()].flat())) {
    try {
      const rewrite = rewriteFile(source, hooks, project);
      if (rewrite.edits.length === 0) continue;
      const text = applyEdits(source.text, rewrite.edits);
      if (syntaxError(parse(source.fileName, text))) throw new Error('its rewrite would not parse');
      if (isWriting) replaceSource(source.fileName, project.given.get(source)!, text);
      diffs.set(source, diffOf(shownPath(source.fileName), source.text, rewrite.edits));
      for (const [node, name] of rewrite.stepNames) stepNames.set(node, name);
    } catch (failure) {
      project.files.skipped.set(source.fileName, messageOf(failure));
      failed.add(source);
    }
  }

  const settled = (hook: Hook): Hook =>
    isChanged(hook) && failed.has(stepNodeOf(hook).getSourceFile())
      ? { ...hook, fate: { kind: 'left', reason: 'its file is skipped' } }
      : { ...hook, name: stepNames.get(stepNodeOf(hook)) ?? hook.name };
  const files = [...found.values()].map((hooks) => hooks.map(settled));
  const changed = `${diffs.size} ${diffs.size === 1 ? 'file' : 'files'}`;
  const outcome =
    diffs.size === 0 ? 'Nothing to change.' : isWriting ? `Rewrote ${changed}.` : `Add --write to rewrite ${changed}.`;
  const report = [
    ...files.flatMap(listHooks),
    ...(isWriting ? [] : diffs.values()),
    ...listEffects(files.flat(), project),
    ...adviceFor([...diffs.keys()]),
    ...[...project.files.skipped].sort().map(([path, reason]) => `Skipped ${shownPath(path)}: ${plain(reason)}`),
    `${summarize(files.flat())} ${outcome}`,
  ];
  return { report: report.join('\n'), hasFailed: failed.size > 0 };
}

function byFileOfStep(hooks: readonly Hook[]): Map<ts.SourceFile, Hook[]> {
  const files = new Map<ts.SourceFile, Hook[]>();
  for (const hook of hooks) append(files, stepNodeOf(hook).getSourceFile(), hook);
  return files;
}
