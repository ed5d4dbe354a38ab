import type { EntityMetadata, FindManyOptions, ObjectLiteral, QueryRunner } from 'typeorm';
import { copyOf } from '../../values';
import { modelFor } from '../typeorm-model';
import { cellOf, type ColumnMetadata, rowIdOf, valuesFrom } from './cells';
import { Row } from './row';

/** What TypeORM asks for, before it decides what to write. */
export interface ReadRequest {
  readonly metadata: EntityMetadata;
  readonly options: FindManyOptions;
  readonly ids: readonly ObjectLiteral[];
  /** Whether any entity of the call has a value for it. */
  readonly isHeld?: (column: ColumnMetadata) => boolean;
}

/** Makes the reads of one of TypeORM's calls and keeps their rows, for the layers and for any second plan of that call. */
export class RowReads {
  readonly #rows = new Map<string, Row>();
  /** For each row that has been asked for: the relations whose ids came with it. */
  #asked = new Map<string, readonly string[]>();
  #askedEarlier = new Map<string, readonly string[]>();

  /** A row that has not been read counts as absent. */
  rowFor(id: string): Row {
    return this.#rows.get(id) ?? new Row();
  }

  noteInsert(id: string, row: Row): void {
    this.#rows.set(id, row);
  }

  /** Comes before another plan, whose reads are answered from these, if they can still be trusted. */
  startOver(isTrusted: boolean): void {
    this.#askedEarlier = new Map(isTrusted ? [...this.#askedEarlier, ...this.#asked] : []);
    this.#asked = new Map();
  }

  async answer(runner: QueryRunner, request: ReadRequest): Promise<ObjectLiteral[]> {
    const { relations = [] } = request.options.loadRelationIds as { relations?: string[] };
    const [known, ids] = [new Set<ObjectLiteral>(), [] as ObjectLiteral[]];
    for (const idMap of request.ids) {
      const id = rowIdOf(request.metadata, idMap);
      const earlier = this.#askedEarlier.get(id);
      if (earlier && relations.every((path) => earlier.includes(path))) {
        const { loaded } = this.rowFor(id);
        if (loaded) known.add(loaded);
      } else {
        ids.push(idMap);
        this.#asked.set(id, relations);
        this.#rows.delete(id);
      }
    }
    const read = ids.length === 0 ? [] : await this.#read(runner, { ...request, ids });
    return [...known, ...read];
  }

  /** TypeORM's own query. It also selects the columns that TypeORM's entity would lack, under names that TypeORM ignores. */
  async #read(
    { manager, broadcaster }: QueryRunner,
    { metadata, options, ids, isHeld }: ReadRequest,
  ): Promise<ObjectLiteral[]> {
    const builder = manager.getRepository(metadata.target).createQueryBuilder().setFindOptions(options).whereInIds(ids);
    // A column that TypeORM neither selects nor inserts need not exist in the table.
    const extras = modelFor(metadata).columns.filter((column) =>
      column.isSelect ? column.isVirtual : column.isInsert || isHeld?.(column),
    );
    extras.forEach(({ isSelect, databaseName, propertyPath }, index) => {
      const plain = `${builder.escape(builder.alias)}.${builder.escape(databaseName)}`;
      builder.addSelect(isSelect ? plain : `${builder.alias}.${propertyPath}`, `bedeck_${index}`);
    });
    const { entities, raw } = await builder.callListeners(false).getRawAndEntities<ObjectLiteral>();
    entities.forEach((entity, position) => {
      const sent = new Map(extras.map(({ databaseName }, index) => [databaseName, raw[position]![`bedeck_${index}`]]));
      const row = rowFrom(metadata, entity, sent);
      this.#rows.set(rowIdOf(metadata, row.values!), row);
    });
    // Only now, because these listeners may edit the entities.
    await broadcaster.broadcast('Load', metadata, entities);
    return entities;
  }
}

function rowFrom(metadata: EntityMetadata, entity: ObjectLiteral, sent: Map<string, unknown>): Row {
  const cellFor = (column: ColumnMetadata): unknown => {
    const { databaseName, isSelect, isVirtual } = column;
    if (!isSelect) return undefined;
    if (!isVirtual) return copyOf(column.getEntityValue(entity));
    const [given, loaded] = [sent.get(databaseName), cellOf(column, entity)];
    sent.delete(databaseName);
    return given === null ? null : (loaded ?? metadata.connection.driver.prepareHydratedValue(given, column));
  };
  const values = valuesFrom(modelFor(metadata).columns, cellFor);
  return new Row(values, entity, sent.size > 0 ? sent : undefined);
}
