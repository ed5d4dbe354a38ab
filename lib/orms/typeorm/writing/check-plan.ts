import type { EntityManager } from 'typeorm';
import type { OrmHost } from '../../orm-host';
import { BESIDE_LAYERS, type WriteGuard } from '../../use-cases/write-guard';
import { modelsOfTable } from '../bulk-guard';
import { modelFor } from '../typeorm-model';
import type { RowEvent } from './paused-call';

const BY_RELATION = {
  call: 'A change to a relation',
  instead: 'Save or remove the related entities themselves first',
};
const UNHEARD = { call: 'A call with listeners: false', instead: 'Leave that option out' };
const AS_BASE = { call: 'A call that names its base class', instead: "Pass an instance of the row's own class" };

/** Refuses a plan that would write a row past a layer which must see every write. */
export function checkPlan(host: OrmHost<EntityManager>, guard: WriteGuard, events: readonly RowEvent[]): void {
  for (const [method, metadata, entity, row] of events) {
    if (!entity) guard.check(modelsOfTable(metadata.connection, metadata), BY_RELATION);
    // Any other entity has no row to write.
    else if (row || method === 'broadcastBeforeInsertEvent') {
      const open = host.openEntity(entity);
      guard.check([modelFor(metadata)], open ? BESIDE_LAYERS : UNHEARD, open);
      if (row) guard.check([modelFor(metadata.findInheritanceMetadata(row))], AS_BASE, open);
    }
  }
}
