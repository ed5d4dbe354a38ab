import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const proseOf = (page) => readFileSync(page, 'utf8').replace(/^```[^]*?^```$/gm, '');

/** As GitHub and editors make them. */
function anchorsIn(page) {
  const headings = [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, text]) => text.toLowerCase());
  return headings.map((text) => text.replace(/[^\w\- ]/g, '').replaceAll(' ', '-'));
}

/** Each link between the pages must lead to a file that is there, and to a heading that it has. */
export function checkLinks(pages) {
  for (const page of pages) {
    for (const [, path, anchor] of proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      assert(existsSync(target), `${page} links to the missing ${path}`);
      assert(!anchor || anchorsIn(target).includes(anchor), `${page} links to the missing heading ${path}#${anchor}`);
    }
  }
}
