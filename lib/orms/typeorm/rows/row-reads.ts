import type { EntityMetadata, FindManyOptions, ObjectLiteral, QueryRunner } from 'typeorm';
import { copyOf } from '../../driver-tools/values';
import { modelFor } from '../typeorm-model';
import { unguarded } from '../bulk-guard';
import { overheard } from '../runner-copies';
import { cellOf, type Cells, type ColumnMetadata, type RelationMetadata, rowIdOf, UNSAVED, valuesFrom } from './cells';
import { Row } from './row';

/** What TypeORM asks for, before it decides what to write. */
export interface ReadRequest {
  readonly metadata: EntityMetadata;
  readonly options: FindManyOptions<ObjectLiteral>;
  readonly ids: readonly ObjectLiteral[];
  /** Whether any entity of the call has a value for it. */
  readonly isHeld?: (column: ColumnMetadata) => boolean;
}

type OnRunner = (work: (runner: QueryRunner) => Promise<ObjectLiteral[]>) => Promise<ObjectLiteral[]>;

interface Answer {
  /** Those whose ids came with the row. */
  readonly relations: readonly string[];
  loaded: ObjectLiteral | undefined;
}

/** Makes the reads of one of TypeORM's calls and keeps their rows, for the layers and for any second plan of that call. */
export class RowReads {
  readonly #rows = new Map<string, Row>();
  #answers = new Map<string, Answer>();
  #earlierAnswers = new Map<string, Answer>();

  /** A row that has not been read counts as absent. */
  rowFor(id: string): Row {
    return this.#rows.get(id) ?? new Row();
  }

  noteInsert(id: string, row: Row): void {
    this.#rows.set(id, row);
  }

  /** Comes before another plan, whose reads are answered from these, if they can still be trusted. */
  startOver(isTrusted: boolean): void {
    this.#earlierAnswers = new Map(isTrusted ? [...this.#earlierAnswers, ...this.#answers] : []);
    this.#answers = new Map();
    if (!isTrusted) this.#rows.clear();
  }

  async answer(request: ReadRequest, onRunner: OnRunner): Promise<ObjectLiteral[]> {
    const { metadata } = request;
    const { relations = [] } = request.options.loadRelationIds as { relations?: string[] };
    const [known, ids] = [new Set<ObjectLiteral>(), [] as ObjectLiteral[]];
    for (const idMap of request.ids) {
      const id = rowIdOf(metadata, idMap);
      const earlier = this.#earlierAnswers.get(metadata.name + id);
      const lacking = metadata.relations.filter(
        ({ propertyPath: path }) => relations.includes(path) && !earlier?.relations.includes(path),
      );
      if (!earlier || lacking.some(({ isWithJoinColumn }) => !isWithJoinColumn)) {
        ids.push(idMap);
        this.#answers.set(metadata.name + id, { relations, loaded: undefined });
      } else if (earlier.loaded) {
        for (const relation of lacking) addParentKey(earlier.loaded, relation, this.rowFor(id));
        known.add(earlier.loaded);
      }
    }
    const read = ids.length === 0 ? [] : await onRunner((runner) => this.#read(runner, { ...request, ids }));
    return [...known, ...read];
  }

  /** TypeORM's own query. It also selects the columns that TypeORM's entity would lack, under names that TypeORM ignores. */
  async #read(runner: QueryRunner, { metadata, options, ids, isHeld }: ReadRequest): Promise<ObjectLiteral[]> {
    const builder = unguarded(() => runner.manager.getRepository(metadata.target).createQueryBuilder())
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
    let cells: Cells[] = [];
    builder.setQueryRunner(
      overheard(runner, { onLoad: (loaded) => (cells = loaded.map((each) => cellsOf(metadata, each))) }),
    );
    const { entities, raw } = await builder.getRawAndEntities<ObjectLiteral>();
    entities.forEach((entity, position) => {
      const sent = new Map(extras.map(({ databaseName }, index) => [databaseName, raw[position]![`bedeck_${index}`]]));
      const row = rowFrom(metadata, entity, cells[position]!, sent);
      const id = rowIdOf(metadata, row.values!);
      const answer = this.#answers.get(metadata.name + id);
      if (answer) answer.loaded = entity;
      this.#rows.set(id, row);
    });
    return entities;
  }
}

/** A layer has set a parent, and TypeORM now wants the old one's key, which the row has. */
function addParentKey(loaded: ObjectLiteral, relation: RelationMetadata, row: Row): void {
  const idMap = {};
  for (const column of relation.joinColumns) column.referencedColumn!.setEntityValue(idMap, row.cell(column));
  if (relation.joinColumns.every((column) => row.cell(column) !== null)) relation.setEntityValue(loaded, idMap);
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
