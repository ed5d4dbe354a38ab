import { BESIDE_LAYERS, type WriteGuard } from '../../use-cases/write-guard';
import type { MikroAccess } from '../mikro-access';
import type { ChangedCollection, Entity, Meta } from '../types';
import { entitiesOf, modelOf, modelsOfTable } from './models-of-table';

const AS_BASE = { call: 'A reference to its base class', instead: 'Load the entity first' };
const UNLOADED = { call: 'A change to a collection that is not loaded', instead: 'Load it and its entities first' };
const PIVOT = { call: 'A change to a many-to-many collection', instead: 'Create or remove the pivot entities' };

/** Comes when the layers of a flush are waiting. It refuses a flush that would write a row past one of them. */
export function checkFlush(access: MikroAccess, guard: WriteGuard, entities: Iterable<Entity>): void {
  const { em, host, unitOfWork } = access;
  for (const entity of entities) {
    const [open, meta] = [host.openEntity(entity), entity.__helper.__meta];
    guard.check([modelOf(meta)], BESIDE_LAYERS, open);
    if (entity.__helper.isInitialized()) continue;
    const subclasses = entitiesOf(em).filter(
      (each) => !each.abstract && each.root === meta.root && each.prototype instanceof meta.class,
    );
    guard.check(subclasses.map(modelOf), AS_BASE, open);
  }
  for (const collection of unitOfWork.getCollectionUpdates()) checkCollection(access, guard, collection);
}

/** MikroORM writes these by statements that have no change set. With no snapshot, it replaces whatever is stored. */
function checkCollection({ em, host }: MikroAccess, guard: WriteGuard, collection: ChangedCollection): void {
  const { kind, pivotEntity, targetMeta } = collection.property;
  const [snapshot, items] = [collection.getSnapshot(), collection.getItems(false)];
  if (String(kind) === 'm:n') {
    const isSame = snapshot?.length === items.length && items.every((item, index) => item === snapshot[index]);
    if (!isSame) guard.check(modelsOfTable(em, em.getMetadata().find(pivotEntity as never) as Meta), PIVOT);
  } else if (snapshot) {
    const stored = new Set(snapshot);
    for (const item of items)
      if (!stored.has(item)) guard.check([modelOf(item.__helper.__meta)], UNLOADED, host.openEntity(item));
  } else guard.check(modelsOfTable(em, targetMeta as Meta), UNLOADED);
}
