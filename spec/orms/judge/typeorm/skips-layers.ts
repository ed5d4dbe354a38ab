/** The columns that change when TypeORM links or unlinks a row. */
const LINKING = ['teamId', 'author_id', 'payerId', 'postId', 'version', 'updatedAt'];

/** Whether a row change is the database's own cascade, an orphan's, or a key that was set without a cascade. */
export function skipsLayers(entry, { log }) {
  const { table, operation, before, after, mark } = entry;
  if (!mark || operation === 'insert') return false;
  // These are the models' ON DELETE SET NULL and ON DELETE CASCADE.
  if (mark.method === 'remove') return operation === 'update' || (table === 'profiles' && mark.model !== 'Profile');
  if (operation === 'delete') return ['seats', 'comments'].includes(table);

  const key = keyOf(before);
  const changes = log.filter((it) => it.mark === mark && it.table === table && it.before && keyOf(it.before) === key);
  const statements = mark.updates.filter((update) => update.table === table && update.key === key);
  const isOnlyLinked = Object.keys(after).every(
    (name) => LINKING.includes(name) || JSON.stringify(before[name]) === JSON.stringify(after[name]),
  );
  return isOnlyLinked && statements[changes.indexOf(entry)]?.hasEntity === false;
}

function keyOf(row) {
  return row.id ?? row.userId;
}
