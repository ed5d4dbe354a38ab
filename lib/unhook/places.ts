import { relative } from 'node:path';
import type { ts } from 'ts-morph';
import { lineAt } from './syntax';

/** A path as the report shows it. */
export function shownPath(path: string): string {
  return plain(relative('.', path).replaceAll('\\', '/')) || '.';
}

export function placeOf(node: ts.Node): string {
  const source = node.getSourceFile();
  return `${shownPath(source.fileName)}:${lineAt(source, node.getStart())}`;
}

/** Names and paths are users' text, which must not steer a terminal. */
export function plain(text: string): string {
  return text.replace(/\p{Cc}/gu, '?');
}
