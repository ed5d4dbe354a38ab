import type { EntityMetadata, FindManyOptions, ObjectLiteral, QueryRunner } from 'typeorm';
import { copyOf } from '../../values';
import { modelFor } from '../typeorm-model';
import { withBroadcaster } from '../runner-copies';
import { cellOf, type Cells, type ColumnMetadata, rowIdOf, UNSAVED, valuesFrom } from './cells';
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
  async #read(runner: QueryRunner, { metadata, options, ids, isHeld }: ReadRequest): Promise<ObjectLiteral[]> {
    const builder = runner.manager
      .getRepository(metadata.target)
      .createQueryBuilder()
      .setFindOptions(options)
      .whereInIds(ids);
    // A column that TypeORM neither selects nor inserts need not exist in the table.
    const extras = modelFor(metadata).columns.filter((column) =>
      column.isSelect ? column.isVirtual : column.isInsert || isHeld?.(column),
    );
    extras.forEach(({ isSelect, databaseName, propertyPath }, index) => {
      const plain = `${builder.escape(builder.alias)}.${builder.escape(databaseName)}`;
      builder.addSelect(isSelect ? plain : `${builder.alias}.${propertyPath}`, `bedeck_${index}`);
    });
    // The application's `afterLoad` may edit the entities, so their values are copied just before it runs.
    const broadcast = (event: 'Load', ...args: [EntityMetadata, ObjectLiteral[]]) => {
      if (event === 'Load') cells = args[1].map((entity) => cellsOf(metadata, entity));
      return runner.broadcaster.broadcast(event, ...args);
    };
    let cells: Cells[] = [];
    await runner.connect();
    builder.setQueryRunner(
      withBroadcaster(runner, Object.assign(Object.create(runner.broadcaster) as object, { broadcast })),
    );
    const { entities, raw } = await builder.getRawAndEntities<ObjectLiteral>();
    entities.forEach((entity, position) => {
      const sent = new Map(extras.map(({ databaseName }, index) => [databaseName, raw[position]![`bedeck_${index}`]]));
      const row = rowFrom(metadata, entity, cells[position]!, sent);
      this.#rows.set(rowIdOf(metadata, row.values!), row);
    });
    return entities;
  }
}

function cellsOf(metadata: EntityMetadata, entity: ObjectLiteral): Cells {
  return new Map(modelFor(metadata).columns.map((column) => [column, copyOf(cellOf(column, entity))]));
}

function rowFrom(metadata: EntityMetadata, entity: ObjectLiteral, loaded: Cells, sent: Map<string, unknown>): Row {
  const cellFor = (column: ColumnMetadata): unknown => {
    const { databaseName, isSelect, isVirtual } = column;
    const [cell, given] = [loaded.get(column), sent.get(databaseName)];
    if (!isSelect) return undefined;
    if (!isVirtual) return cell === UNSAVED ? null : cell;
    sent.delete(databaseName);
    return given === null ? null : (cell ?? metadata.connection.driver.prepareHydratedValue(given, column));
  };
  const values = valuesFrom(modelFor(metadata).columns, cellFor);
  return new Row(values, entity, sent.size > 0 ? sent : undefined);
}
