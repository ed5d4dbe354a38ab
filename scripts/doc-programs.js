import { readFileSync } from 'node:fs';

const BLOCK = /^```(ts|typescript|output)\n([^]*?)^```$|^<!-- new program -->$/gm;

/**
 * The TypeScript blocks of a page, read in order, are one program, and its `output` blocks are what that prints.
 * The comment `<!-- new program -->` starts another.
 */
export function programsIn(page) {
  const programs = [{ code: '', output: '' }];
  for (const [, kind, text] of readFileSync(page, 'utf8').matchAll(BLOCK)) {
    if (kind === undefined) programs.push({ code: '', output: '' });
    else programs.at(-1)[kind === 'output' ? 'output' : 'code'] += text;
  }
  return programs.filter(({ code }) => code !== '');
}
