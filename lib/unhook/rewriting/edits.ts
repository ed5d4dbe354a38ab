const CONTEXT_LINES = 3;

/** Puts `text` in place of a range of the old text. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export function insertion(position: number, text: string): Edit {
  return { start: position, end: position, text };
}

/** Insertions at one place keep their order. */
export function applyEdits(text: string, edits: readonly Edit[], from = 0, to = text.length): string {
  let [result, position] = ['', from];
  for (const edit of inOrder(edits)) {
    if (edit.start < position) throw new Error('two of its hooks lie inside one another');
    result += text.slice(position, edit.start) + edit.text;
    position = edit.end;
  }
  return result + text.slice(position, to);
}

/** A unified diff, which `patch -p1` and `git apply` take. */
export function diffOf(path: string, text: string, edits: readonly Edit[]): string {
  const lines = linesOf(text);
  const starts = [0];
  for (const line of lines) starts.push(starts.at(-1)! + line.length);
  const lineOf = (position: number) =>
    Math.min(
      starts.findLastIndex((start) => start <= position),
      lines.length - 1,
    );

  // Each block is whole lines, from `first` to before `last`.
  const blocks: { first: number; last: number; edits: Edit[] }[] = [];
  for (const edit of inOrder(edits)) {
    const [first, last, open] = [lineOf(edit.start), lineOf(edit.end) + 1, blocks.at(-1)];
    if (open && first < open.last) Object.assign(open, { last, edits: [...open.edits, edit] });
    else blocks.push({ first, last, edits: [edit] });
  }
  const rows: string[] = [];
  let next = 0;
  for (const { first, last, edits: some } of blocks) {
    const [before, after] = [lines.slice(first, last), linesOf(applyEdits(text, some, starts[first], starts[last]))];
    const [head, tail] = [lines.slice(next, first), new Array<string>()];
    while (before.length > 0 && before[0] === after[0]) head.push((after.shift(), before.shift()!));
    while (before.length > 0 && before.at(-1) === after.at(-1)) tail.unshift((after.pop(), before.pop()!));
    rows.push(...marked(' ', head), ...marked('-', before), ...marked('+', after), ...marked(' ', tail));
    next = last;
  }
  return `--- a/${path}\n+++ b/${path}\n${hunksOf([...rows, ...marked(' ', lines.slice(next))])}`;
}

function hunksOf(rows: readonly string[]): string {
  const isShown = (index: number) =>
    rows.slice(Math.max(0, index - CONTEXT_LINES), index + CONTEXT_LINES + 1).some((row) => row[0] !== ' ');
  const count = (from: number, to: number, absent: string) =>
    rows.slice(from, to).filter((row) => row[0] !== absent).length;
  let text = '';
  for (let start = 0, end = 0; start < rows.length; start = ++end) {
    while (end < rows.length && isShown(end)) end++;
    if (end === start) continue;
    const range = (absent: string) => `${count(0, start, absent) + 1},${count(start, end, absent)}`;
    text += `@@ -${range('+')} +${range('-')} @@\n${rows.slice(start, end).join('')}`;
  }
  return text;
}

function marked(mark: string, lines: readonly string[]): string[] {
  return lines.map((line) => mark + (line.endsWith('\n') ? line : `${line}\n\\ No newline at end of file\n`));
}

function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

function inOrder(edits: readonly Edit[]): Edit[] {
  return edits.toSorted((left, right) => left.start - right.start || left.end - right.end);
}
