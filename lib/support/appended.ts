/** For lists that mostly hold one item. A first `push` would make room for seventeen. */
export function appended<Item>(list: Item[] | undefined, item: Item): Item[] {
  if (list === undefined) return [item];
  list.push(item);
  return list;
}
