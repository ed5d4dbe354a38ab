const DISPENSABLE = ['hook', 'options', 'load', 'edit', 'set'];
const COLLECTIONS = ['entities', 'options', 'load', 'set', 'members', 'seats', 'posts', 'payments', 'comments', 'tags'];

/** Each form of a step that lacks one option, hook, entity or value. */
export function smaller(step) {
  return withOneLess(step).filter(({ survives, hook }) => survives !== "a hook's error" || hook);
}

function withOneLess(value, name) {
  if (typeof value !== 'object' || value === null || name === 'steps') return [];
  const isList = Array.isArray(value);
  const entries = Object.entries(value);
  const rebuild = (parts) => (isList ? parts.map(([, part]) => part) : Object.fromEntries(parts));
  return entries.flatMap(([key, part], index) => [
    ...(COLLECTIONS.includes(name) || DISPENSABLE.includes(key) ? [rebuild(entries.toSpliced(index, 1))] : []),
    ...withOneLess(part, key).map((less) => rebuild(entries.with(index, [key, less]))),
  ]);
}
