const DISPENSABLE = ['hook', 'schema', 'load'];
const COLLECTIONS = ['options', 'set', 'edits', 'members', 'posts', 'tags'];

/** Each form of a step that lacks one option, hook, entity or value. */
export function smaller(value, name) {
  if (typeof value !== 'object' || value === null || name === 'steps') return [];
  const entries = Object.entries(value);
  const rebuild = (parts) => (Array.isArray(value) ? parts.map(([, part]) => part) : Object.fromEntries(parts));
  return entries.flatMap(([key, part], index) => [
    ...(COLLECTIONS.includes(name) || DISPENSABLE.includes(key) ? [rebuild(entries.toSpliced(index, 1))] : []),
    ...smaller(part, key).map((less) => rebuild(entries.with(index, [key, less]))),
  ]);
}
