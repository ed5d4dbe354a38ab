import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { type ColumnMetadata, rowIdOf } from '../rows/cells';
import type { RowEvent } from './paused-call';

/** The entities that TypeORM has said it will write. With the option `chunk`, those of one chunk. */
export class Plan {
  readonly entities = new Map<ObjectLiteral, EntityMetadata>();
  readonly #inserts = new Set<ObjectLiteral>();
  /** A child may get part of its key from its parent, so only the row that TypeORM has found for it tells its key. */
  readonly #rows = new Map<ObjectLiteral, ObjectLiteral>();
  readonly #changes = new Map<ObjectLiteral, readonly unknown[]>();
  readonly #updates = new Map<string, number>();

  constructor(events: readonly RowEvent[] = []) {
    for (const [method, metadata, entity, row, columns] of events) {
      if (/Update|SoftRemove|Recover/.test(method)) this.#updates.set(metadata.tablePath, this.updatesOf(metadata) + 1);
      if (!entity) continue;
      this.entities.set(entity, metadata);
      if (Array.isArray(columns)) this.#changes.set(entity, columns);
      if (method === 'broadcastBeforeInsertEvent') this.#inserts.add(entity);
      else if (row) this.#rows.set(entity, row);
    }
  }

  updatesOf({ tablePath }: EntityMetadata): number {
    return this.#updates.get(tablePath) ?? 0;
  }

  isInsert(entity: ObjectLiteral): boolean {
    return this.#inserts.has(entity);
  }

  hasChange(entity: ObjectLiteral, column: ColumnMetadata): boolean {
    return this.#changes.get(entity)?.includes(column) ?? false;
  }

  /** False for the removal of a row that is not there. */
  willWrite(entity: ObjectLiteral): boolean {
    return this.#inserts.has(entity) || this.#rows.has(entity);
  }

  rowIdOf(entity: ObjectLiteral, metadata: EntityMetadata): string {
    return rowIdOf(metadata, this.#rows.get(entity) ?? entity);
  }
}
