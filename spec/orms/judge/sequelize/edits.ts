import { Sequelize } from 'sequelize';

const { fn, literal } = Sequelize;

/** A program is plain JSON, in which `{ $sql }`, `{ $upper }` and `{ $date }` stand for other values. */
export function revive(value) {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(revive);
  if (value.$sql) return literal(value.$sql);
  if (value.$upper) return fn('upper', value.$upper);
  if (value.$date) return new Date(value.$date);
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, revive(part)]));
}

/** Each edit is `{ set }`, `{ setDataValue }`, `{ inPlace }` or `{ nested }`. */
export function applyEdits(instance, edits) {
  for (const { set, setDataValue = {}, inPlace, nested } of revive(edits)) {
    if (set) instance.set(set);
    for (const [name, value] of Object.entries(setDataValue)) instance.setDataValue(name, value);
    const name = inPlace ?? (nested && 'settings');
    const held = instance.dataValues[name];
    if (!held) continue;
    if (nested) instance.set('settings.size', nested);
    else if (Array.isArray(held)) held.push('pushed');
    else held.edits = (held.edits ?? 0) + 1;
    if (inPlace) instance.changed(name, true);
  }
}
