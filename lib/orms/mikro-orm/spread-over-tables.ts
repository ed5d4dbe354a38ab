import type { ChangeSet, Entity, Groups, Meta, Row, UnitOfWork } from './types';

type ChangeSetClass = new (entity: Entity, type: string, payload: Row, meta: Meta) => ChangeSet;

/**
 * Version 7 can give an entity a table for each of its classes. This adds each edit to the change set of its table, and
 * adds that to the flush if it had nothing to write. Gives the entity's change sets in the flush.
 */
export function spreadOverTables(
  edits: Row,
  planned: readonly ChangeSet[],
  unitOfWork: UnitOfWork,
  groups: Groups,
): ChangeSet[] {
  const all = [...planned];
  const { entity, type, originalEntity, constructor } = planned[0]!;
  const ownMeta = entity.__helper.__meta;
  for (let meta: Meta | undefined = ownMeta; meta; meta = meta.tptParent) {
    const names = meta.ownProps!.map(({ name }) => name).filter((name) => name in edits);
    if (names.length === 0) continue;
    let changeSet = all.find((each) => each.meta === meta);
    if (!changeSet) {
      changeSet = Object.assign(new (constructor as ChangeSetClass)(entity, type, {}, meta), { originalEntity });
      // MikroORM visits only the tables that it finds through the change set of the entity's own class.
      const isOwn = (each: ChangeSet) => each.entity === entity && each.meta === ownMeta;
      const own = planned.find(isOwn) ?? unitOfWork.getChangeSets().find(isOwn)!;
      if (meta !== ownMeta) (own.tptChangeSets ??= []).push(changeSet);
      if (!groups[type]!.get(meta._id)?.push(changeSet)) groups[type]!.set(meta._id, [changeSet]);
      all.push(changeSet);
    }
    for (const name of names) changeSet.payload[name] = edits[name];
  }
  return all;
}
