import type { EntityMetadata, InsertResult, ObjectLiteral, QueryBuilder, QueryRunner, UpdateResult } from 'typeorm';
import type { Cells } from '../rows/cells';
import { COMPUTED, readBack } from '../rows/read-back';
import { modelFor, type TypeOrmModel } from '../typeorm-model';
import { alsoSet, deletedRowIds, insertedKeys, returnKeys } from './builder-edits';
import { RowStatement } from './row-statement';
import { cellFrom, insertedCells, updatedCells } from './sent-cells';

export type Builder = QueryBuilder<ObjectLiteral> & { where?(ids: unknown): unknown };

/** What the statements need to know of the entities whose layers are running. */
export interface Audience {
  /** Whether any is of this table, or with `mustListen`, whether a listener of one is waiting. */
  hasAny(metadata: EntityMetadata, mustListen?: boolean): boolean;
  hasRow(rowId: string): boolean;
  /** What layers have assigned to the entity of a row that is soft-removed or recovered. */
  assignedTo(rowId: string): Cells;
}

const VERBS = ['insert', 'update', 'delete', 'softDelete', 'restore'] as const;

/** Notes what the statements of one of TypeORM's calls do, from their query builders and the database's answers. */
export class Statements {
  readonly #audience: Audience;
  #noted: RowStatement[] = [];
  #running: Promise<unknown>[] = [];
  readonly #inserts = new Map<ObjectLiteral, RowStatement>();

  constructor(audience: Audience) {
    this.#audience = audience;
  }

  builderOn(runner: QueryRunner, inChain: (work: () => Promise<unknown>) => Promise<unknown>): object {
    const start = runner.manager.createQueryBuilder();
    for (const verb of VERBS) {
      const make = start[verb] as (...args: unknown[]) => Builder;
      Reflect.set(start, verb, (...args: unknown[]) => this.#watch(make.apply(start, args), runner, inChain));
    }
    return start;
  }

  /** TypeORM merges what an insert gave back into its entity, and that is the only place where it pairs the two. */
  noteEntityOf(generated: ObjectLiteral, entity: ObjectLiteral): void {
    const statement = this.#inserts.get(generated);
    if (statement) statement.entity = entity;
  }

  /** Those since the last call, in their order. After a failure some may still be running, since TypeORM sends updates at once. */
  async take(): Promise<RowStatement[]> {
    await Promise.allSettled(this.#running);
    const noted = this.#noted;
    [this.#noted, this.#running] = [[], []];
    this.#inserts.clear();
    for (const statement of noted) statement.settle();
    return noted;
  }

  #watch(builder: Builder, runner: QueryRunner, inChain: Parameters<Statements['builderOn']>[1]): Builder {
    const { execute, where } = builder;
    let ids: unknown;
    if (where) builder.where = (...args) => (([ids] = args), where.apply(builder, args));
    builder.execute = () => {
      const { callListeners, mainAlias, whereEntities } = builder.expressionMap;
      const send = () => execute.call(builder) as Promise<never>;
      // The statements that keep a tree's paths up to date call listeners, and those of entities do not.
      if (callListeners || !mainAlias?.hasMetadata || !this.#audience.hasAny(mainAlias.metadata)) return inChain(send);
      const idMaps = [whereEntities.length > 0 ? whereEntities : ids].flat() as ObjectLiteral[];
      const running = inChain(() => this.#run(builder, runner, modelFor(mainAlias.metadata), idMaps, send));
      this.#running.push(running);
      return running;
    };
    return builder;
  }

  async #run(
    builder: Builder,
    runner: QueryRunner,
    model: TypeOrmModel,
    idMaps: ObjectLiteral[],
    send: () => Promise<never>,
  ): Promise<unknown> {
    const { queryType } = builder.expressionMap;
    if (queryType === 'delete') return this.#delete(builder, model, idMaps, send);
    const [result, written] = await (queryType === 'insert'
      ? this.#insert(builder, model, send)
      : this.#update(builder, model, idMaps[0]!, send));
    if (this.#audience.hasAny(model.metadata, true)) await readBack(runner, model.metadata, written);
    return result;
  }

  async #insert(builder: Builder, model: TypeOrmModel, send: () => Promise<InsertResult>) {
    const { updateEntity, valuesSet } = builder.expressionMap;
    const sets = [valuesSet].flat() as ObjectLiteral[];
    const statements = sets.map((values) => new RowStatement('create', model, insertedCells(model, values)));
    if (!updateEntity) returnKeys(builder, model.metadata);
    const result = await send();
    const isRaw = model.metadata.connection.driver.isReturningSqlSupported('insert');
    statements.forEach((statement, index) => {
      statement.hasWritten = true;
      if (updateEntity) statement.takeReturned(result.generatedMaps[index], isRaw);
      else statement.takeReturned(insertedKeys(builder, model.metadata, result, index, sets.length), false);
      this.#inserts.set((result.generatedMaps[index] ??= {}), statement);
      this.#noted.push(statement);
    });
    return [result, statements] as const;
  }

  async #update(builder: Builder, model: TypeOrmModel, idMap: ObjectLiteral, send: () => Promise<UpdateResult>) {
    const { queryType, valuesSet = {} } = builder.expressionMap;
    const { connection, deleteDateColumn } = model.metadata;
    const isDestroy = queryType === 'soft-delete';
    const statement = new RowStatement(isDestroy ? 'destroy' : 'update', model, updatedCells(model, valuesSet), idMap);
    if (queryType !== 'update' && deleteDateColumn) {
      statement.cells.set(deleteDateColumn, isDestroy ? COMPUTED : null);
      const assigned = new Map(
        [...this.#audience.assignedTo(statement.rowId)].filter(
          ([column]) => column.isUpdate && !column.isPrimary && !statement.cells.has(column),
        ),
      );
      for (const [column, cell] of assigned) statement.cells.set(column, cellFrom(cell));
      alsoSet(builder, assigned);
    }
    this.#noted.push(statement);
    const result = await send();
    statement.hasWritten = result.affected !== 0;
    statement.takeReturned(result.generatedMaps[0], connection.driver.isReturningSqlSupported('update'));
    return [
      result,
      statement.hasWritten && !isDestroy && this.#audience.hasRow(statement.rowId) ? [statement] : [],
    ] as const;
  }

  async #delete(builder: Builder, model: TypeOrmModel, idMaps: ObjectLiteral[], send: () => Promise<never>) {
    const all = idMaps.map((idMap) => new RowStatement('destroy', model, new Map(), idMap));
    const byRow = new Map(all.map((statement) => [statement.rowId, statement]));
    const { result, rowIds } = await deletedRowIds(
      builder,
      model.metadata,
      [...byRow.keys()],
      (id) => this.#audience.hasRow(id),
      send,
    );
    for (const [id, statement] of byRow) {
      statement.hasWritten = rowIds.has(id);
      this.#noted.push(statement);
    }
    return result;
  }
}
