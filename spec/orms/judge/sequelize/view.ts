import { Model, Transaction } from 'sequelize';

/** All that an application can see of an instance, without the model and the connection that it leads to. */
export function view(value) {
  if (Array.isArray(value)) return value.map(view);
  if (value instanceof Transaction) return value.parent ? 'a savepoint' : 'a transaction';
  if (!(value instanceof Model)) return value;
  const { dataValues, isNewRecord } = value;
  const each = (read) => Object.fromEntries(Object.keys(dataValues).map((name) => [name, view(read(name))]));
  const [values, previous] = [each((name) => dataValues[name]), each((name) => value.previous(name))];
  return { model: value.constructor.name, values, previous, changed: value.changed(), isNewRecord };
}

/** An option that holds a model or an association is only named. */
export function viewOfOptions(options = {}) {
  const isShown = (name, value) => ['fields', 'transaction'].includes(name) || typeof value !== 'object';
  return Object.entries(options).map(([name, value]) => (isShown(name, value) ? [name, view(value)] : name));
}
