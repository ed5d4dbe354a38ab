import type { EntityMetadata, InsertResult, ObjectLiteral, QueryBuilder, QueryRunner, UpdateResult } from 'typeorm';
import type { Cells } from '../rows/cells';
import { readBack } from '../rows/read-back';
import { modelFor, type TypeOrmModel } from '../typeorm-model';
import { deletedRowIds, insertedKeys, returnComputed, returnKeys, setAssigned } from './builder-edits';
import { RowStatement } from './row-statement';
import { insertedCells, updatedCells } from './sent-cells';

type Builder = QueryBuilder<ObjectLiteral> & { where?(ids: unknown): unknown };

/** What the statements need to know of the entities whose layers are running. */
export interface Audience {
  /** Whether any is of this table, or with `mustListen`, whether a listener of one is waiting. */
  hasAny(metadata: EntityMetadata, mustListen?: boolean): boolean;
  hasRow(rowId: string): boolean;
  /** Whether the plan has several updates of this table, which could be of one row. */
  mayRepeat(metadata: EntityMetadata): boolean;
  /** What layers have assigned to the entity of a row that is soft-removed or recovered. */
  assignedTo(rowId: string): Cells;
}

/** Reads back what SQL has computed for these. */
type Complete = (statements: RowStatement[]) => Promise<unknown>;

const VERBS = ['insert', 'update', 'delete', 'softDelete', 'restore'] as const;

/** Notes what the statements of one of TypeORM's calls do, from their query builders and the database's answers. */
export class Statements {
  readonly #audience: Audience;
  #noted: RowStatement[] = [];
  readonly #running = new Set<Promise<unknown>>();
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
    this.#noted = [];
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
      const running = inChain(() => this.#run(builder, runner, idMaps, send));
      this.#running.add(running);
      return running.finally(() => this.#running.delete(running));
    };
    return builder;
  }

  #run(builder: Builder, runner: QueryRunner, idMaps: ObjectLiteral[], send: () => Promise<never>): Promise<unknown> {
    const { mainAlias, queryType } = builder.expressionMap;
    const model = modelFor(mainAlias!.metadata);
    const isHeard = this.#audience.hasAny(model.metadata, true);
    const complete = async (statements: RowStatement[]) => isHeard && readBack(runner, model.metadata, statements);
    if (queryType === 'delete') return this.#delete(builder, model, idMaps, send);
    if (queryType === 'insert') return this.#insert(builder, model, send, complete);
    return this.#update(builder, model, idMaps[0], send, complete);
  }

  async #insert(builder: Builder, model: TypeOrmModel, send: () => Promise<InsertResult>, complete: Complete) {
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
    await complete(statements);
    return result;
  }

  async #update(
    builder: Builder,
    model: TypeOrmModel,
    idMap: ObjectLiteral | undefined,
    send: () => Promise<UpdateResult>,
    complete: Complete,
  ) {
    const { queryType, valuesSet = {}, whereEntities } = builder.expressionMap;
    const kind = queryType === 'soft-delete' ? 'destroy' : 'update';
    const statement = new RowStatement(kind, model, updatedCells(model, valuesSet), idMap);
    const { rowId } = statement;
    statement.isForEntity = whereEntities.length > 0;
    if (queryType !== 'update') setAssigned(builder, statement, this.#audience.assignedTo(rowId));
    this.#noted.push(statement);
    const isAsking = kind === 'update' && this.#audience.mayRepeat(model.metadata);
    const takeComputed = isAsking ? returnComputed(builder, statement.cells) : undefined;
    const result = await send();
    statement.takeReturned(result.generatedMaps[0], builder.connection.driver.isReturningSqlSupported('update'));
    statement.hasWritten = takeComputed?.(result) ?? result.affected !== 0;
    if (statement.hasWritten && kind === 'update' && this.#audience.hasRow(rowId)) await complete([statement]);
    return result;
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
