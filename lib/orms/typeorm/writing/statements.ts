import type {
  EntityMetadata,
  InsertResult,
  ObjectLiteral,
  QueryBuilder,
  QueryResult,
  QueryRunner,
  UpdateResult,
} from 'typeorm';
import { finishing } from '../../../support/maybe-promise';
import { unguarded } from '../bulk-guard';
import type { Cells } from '../rows/cells';
import { readBack } from '../rows/read-back';
import { overheard } from '../runner-copies';
import { modelFor, type TypeOrmModel } from '../typeorm-model';
import {
  deletedRowIds,
  insertedKeys,
  replaceMethod,
  returnComputed,
  returnKeys,
  setAssigned,
  takeRowids,
} from './builder-edits';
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

/** A statement that TypeORM is about to send. */
interface Sending {
  readonly builder: Builder;
  readonly runner: QueryRunner;
  readonly model: TypeOrmModel;
  readonly send: () => Promise<never>;
}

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
    // The statements that keep a tree in order are not in the plan, but they write no attribute.
    const start = unguarded(() => runner.manager.createQueryBuilder());
    for (const verb of VERBS) {
      const make = start[verb] as (...args: unknown[]) => Builder;
      replaceMethod(start, verb, (...args: unknown[]) => this.#watch(make.apply(start, args), runner, inChain));
    }
    return start;
  }

  /** TypeORM merges what an insert gave back into its entity, and that is the only place where it pairs the two. */
  noteEntityOf(generated: ObjectLiteral, entity: ObjectLiteral): void {
    const statement = this.#inserts.get(generated);
    if (statement) statement.entity = entity;
  }

  /** After a failure some may still be running, since TypeORM sends updates at once. */
  async untilIdle(): Promise<void> {
    await Promise.allSettled(this.#running);
  }

  /** Those since the last call, in their order. */
  take(): RowStatement[] {
    const noted = this.#noted;
    this.#noted = [];
    this.#inserts.clear();
    for (const statement of noted) statement.settle();
    return noted;
  }

  #watch(builder: Builder, runner: QueryRunner, inChain: Parameters<Statements['builderOn']>[1]): Builder {
    const { execute, where } = builder;
    let ids: unknown;
    if (where) replaceMethod(builder, 'where', (...args: [unknown]) => (([ids] = args), where.apply(builder, args)));
    replaceMethod(builder, 'execute', () => {
      const { callListeners, mainAlias, whereEntities } = builder.expressionMap;
      const send = () => execute.call(builder) as Promise<never>;
      // The statements that keep a tree's paths up to date call listeners, and those of entities do not.
      if (callListeners || !mainAlias?.hasMetadata || !this.#audience.hasAny(mainAlias.metadata)) return inChain(send);
      const idMaps = [whereEntities.length > 0 ? whereEntities : ids].flat() as ObjectLiteral[];
      const running = inChain(() => this.#run({ builder, runner, model: modelFor(mainAlias.metadata), send }, idMaps));
      this.#running.add(running);
      return finishing(
        () => running,
        () => this.#running.delete(running),
      );
    });
    return builder;
  }

  #run(sending: Sending, idMaps: ObjectLiteral[]): Promise<unknown> {
    const { queryType } = sending.builder.expressionMap;
    if (queryType === 'delete') return this.#delete(sending, idMaps);
    return queryType === 'insert' ? this.#insert(sending) : this.#update(sending, idMaps[0]);
  }

  async #insert({ builder, runner, model, send }: Sending): Promise<InsertResult> {
    const { metadata } = model;
    const { updateEntity, valuesSet } = builder.expressionMap;
    const sets = [valuesSet].flat() as ObjectLiteral[];
    const statements = sets.map((values) => new RowStatement('create', model, insertedCells(model, values)));
    if (!updateEntity) returnKeys(builder, metadata);
    const result = (await this.#overhear(builder, runner, statements, () => true, send)) as InsertResult;
    const hasReturned = updateEntity && metadata.connection.driver.isReturningSqlSupported('insert');
    statements.forEach((statement, index) => {
      const generated = (result.generatedMaps[index] ??= {});
      if (hasReturned) statement.takeReturned(generated);
      else statement.takeLoaded(updateEntity ? generated : insertedKeys(builder, metadata, result, index, sets.length));
      this.#inserts.set(generated, statement);
    });
    takeRowids(metadata, statements, result);
    if (this.#audience.hasAny(metadata, true)) await readBack(runner, metadata, statements);
    return result;
  }

  async #update({ builder, runner, model, send }: Sending, idMap: ObjectLiteral | undefined): Promise<UpdateResult> {
    const [audience, { metadata }] = [this.#audience, model];
    const { queryType, valuesSet = {}, whereEntities } = builder.expressionMap;
    const kind = queryType === 'soft-delete' ? 'destroy' : 'update';
    const statement = new RowStatement(kind, model, updatedCells(model, valuesSet), idMap);
    statement.isForEntity = whereEntities.length > 0;
    if (queryType !== 'update') setAssigned(builder, statement, audience.assignedTo(statement.rowId));
    const isHeard = audience.hasAny(metadata, true) && (statement.isForEntity || audience.hasRow(statement.rowId));
    const hasRow = isHeard
      ? returnComputed(builder, statement.cells, audience.mayRepeat(metadata))
      : ({ affected }: QueryResult) => affected !== 0;
    const result = (await this.#overhear(builder, runner, [statement], hasRow, send)) as UpdateResult;
    if (metadata.connection.driver.isReturningSqlSupported('update')) statement.takeReturned(result.generatedMaps[0]);
    if (isHeard && statement.hasWritten) await readBack(runner, metadata, [statement]);
    return result;
  }

  /** Where it has no `RETURNING`, TypeORM follows a statement with a query, which may fail when the row is written. */
  #overhear(
    builder: Builder,
    runner: QueryRunner,
    statements: RowStatement[],
    hasWritten: (result: QueryResult) => boolean,
    send: Sending['send'],
  ): Promise<unknown> {
    let isAnswered = false;
    const onResult = (result: QueryResult) => {
      if (isAnswered) return;
      isAnswered = true;
      for (const statement of statements) {
        statement.hasWritten = hasWritten(result);
        this.#noted.push(statement);
      }
    };
    const onLoad = (loaded: ObjectLiteral[]) =>
      statements.forEach((statement, index) => statement.takeLoaded(loaded[index]));
    builder.setQueryRunner(overheard(runner, { onResult, onLoad }));
    return send();
  }

  async #delete({ builder, model, send }: Sending, idMaps: ObjectLiteral[]): Promise<unknown> {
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
