import { isDeepStrictEqual } from 'node:util';
import { Sequelize } from 'sequelize';

const { Utils } = Sequelize;

/** How many reads the adapter may add to a step, for old values that Sequelize does not have. */
export function readsFor(instance, { values = {}, options = {}, method }) {
  const written = [...(instance.changed() || []), ...Object.keys(values), 'updatedAt'];
  const isUnselected = (name) => name in instance.constructor.rawAttributes && instance.previous(name) === undefined;
  const isObject = (value) => typeof value === 'object' && value !== null;
  // An object that is written and equals the old one may have been edited in place.
  const objects = [...written, ...(options.fields ?? [])].filter((name) => isObject(instance.previous(name)));
  const isUnmarked = (name) =>
    !instance.changed(name) && !isDeepStrictEqual(instance.previous(name), instance.dataValues[name]);
  const reasons = [
    // The default scope leaves the password out, and `previous` hides that after a second assignment.
    written.includes('password') || written.some(isUnselected),
    isUnselected('updatedAt'),
    objects.some((name) => name !== 'updatedAt'),
    // After `increment`, a failed save or one with `returning`, `previous` and the value in memory differ.
    Object.keys(instance.dataValues).some(isUnmarked),
    // A save with no layers has left an expression in the instance.
    Object.keys(instance.dataValues).some((name) => instance.previous(name) instanceof Utils.SequelizeMethod),
    // Given only a key, this builds an instance that it has never read.
    method === 'setProfile',
  ];
  return reasons.filter(Boolean).length;
}

/** For each row of a model's `update`: an old value that was not selected, and what SQL computed. */
export function bulkReadsFor({ values = {}, options }) {
  if (!options?.individualHooks) return 0;
  const reasons = ['password' in values, Object.values(values).some((value) => value?.$sql ?? value?.$upper)];
  return options.where.id.length * reasons.filter(Boolean).length;
}
