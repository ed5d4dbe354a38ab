import { register } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Bedeck's own contender, on the release that has been built in `folder`. */
export async function open(url, { folder, ...options }) {
  const data = pathToFileURL(join(folder, 'package.json')).href;
  register('../../release/resolve-hooks.js', import.meta.url, { data });
  return (await import('./bedeck.js')).open(url, options);
}
