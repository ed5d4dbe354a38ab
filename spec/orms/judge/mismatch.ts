const KINDS = { insert: 'create', update: 'update', delete: 'destroy' };

/**
 * How a told write differs from a log entry, if it does, as `[what, text]`. A table's `kindOf(entry, run)` may give
 * 'destroy' for an update that is a soft removal. Its `model` and `attributes` may be functions of the row.
 */
export function mismatch(table, entry, write, run) {
  const kind = table.kindOf?.(entry, run) ?? KINDS[entry.operation];
  const row = kind === 'destroy' ? entry.before : entry.after;
  const [model, attributes] = [table.model, table.attributes].map((it) => (typeof it === 'function' ? it(row) : it));
  const told = (values, convert = (attribute, value) => attribute.told(value)) =>
    mapValues(values, (value, name) => (attributes[name] ? convert(attributes[name], value) : '<no such attribute>'));

  const isChanged = (attribute) => kind === 'update' && !isSame(attribute.stored(entry.before), attribute.stored(row));
  const present = Object.entries(attributes).filter(
    ([name, attribute]) => name in write.values || isChanged(attribute) || !attribute.mayBeAbsent?.(entry, run),
  );
  const values = Object.fromEntries(present.map(([name, attribute]) => [name, attribute.stored(row)]));
  const changes = present.flatMap(([name, attribute]) => {
    if (kind === 'destroy') return [[name, [values[name], undefined]]];
    if (kind === 'create') return values[name] === null ? [] : [[name, [undefined, values[name]]]];
    return isChanged(attribute) ? [[name, [attribute.stored(entry.before), values[name]]]] : [];
  });
  const key = table.key.map((name) => [name, attributes[name].stored(row)]);

  const toldChanges = told(write.changes, (attribute, pair) => pair.map((value) => attribute.told(value)));
  return (
    unequal('write', { model, kind }, { model: write.model, kind: write.kind }) ??
    unequal('key', Object.fromEntries(key), told(write.key ?? {})) ??
    unequal('changes', Object.fromEntries(changes), toldChanges) ??
    unequal('values', values, told(write.values))
  );
}

export function isSame(one, other) {
  return canonical(one) === canonical(other);
}

function unequal(what, logged, told) {
  const show = (fields, name) => (name in fields ? canonical(fields[name]) : 'absent');
  const name = Object.keys({ ...logged, ...told }).find((each) => show(logged, each) !== show(told, each));
  return name && [`${what}.${name}`, `${what}.${name} should be ${show(logged, name)}, but is ${show(told, name)}`];
}

function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical).join(', ')}]`;
  if (typeof value !== 'object' || value === null || value.toJSON) return String(JSON.stringify(value));
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${canonical(field)}`);
  return `{${fields.sort().join(', ')}}`;
}

function mapValues(object, convert) {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, convert(value, name)]));
}
