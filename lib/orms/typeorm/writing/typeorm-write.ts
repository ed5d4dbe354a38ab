import { AsyncResource } from 'node:async_hooks';
import type { EntityManager, EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import type { DecoratorList } from '../../../decoration/decorator-list';
import { invalidArgument } from '../../../errors/checks';
import { andThen, promiseOf } from '../../../support/maybe-promise';
import type { OpenEntity } from '../../orm-driver';
import type { ActiveUseCase, DecoratedWrite, EntityBatch, OrmHost } from '../../orm-host';
import { Row } from '../rows/row';
import { TypeOrmSubject } from '../rows/typeorm-subject';
import type { TypeOrmDriver } from '../typeorm-driver';
import { modelFor } from '../typeorm-model';
import { checkPlan } from './check-plan';
import { type Entities, EntityGraph } from './entity-graph';
import { Plan } from './plan';
import { Planner, type Request } from './planner';
import type { OpenSubject } from './reports';

type Newcomer = readonly [entity: ObjectLiteral, metadata: EntityMetadata];

/** One call of `save`, `remove`, `softRemove` or `recover`, with the layers of all that TypeORM says it will write. */
export class TypeOrmWrite {
  readonly #driver: TypeOrmDriver;
  readonly #host: OrmHost<EntityManager>;
  readonly #useCase: ActiveUseCase | undefined;
  readonly #request: Request;
  readonly #planner: Planner;

  constructor(driver: TypeOrmDriver, request: Request) {
    [this.#driver, this.#host, this.#request] = [driver, driver.host, request];
    this.#useCase = driver.host.useCase;
    this.#planner = new Planner(driver, request);
  }

  get hasLayers(): boolean {
    for (const [entity, metadata] of this.#planner.graph.entities)
      if (this.#decoratorsOf(metadata) ?? this.#host.openEntity(entity)) return true;
    return false;
  }

  /** The layers of a lone entity stand around the whole write, and so see its errors and may open its transaction. */
  async run(): Promise<void> {
    const planner = this.#planner;
    const { roots } = this.#request;
    // Layers need no plan for one new entity.
    if (planner.graph.entities.size > 1 || planner.graph.hasKeys || this.#newcomersIn(roots).length === 0)
      await planner.start();
    try {
      const [root] = roots.size === 1 ? this.#newcomersIn(roots) : [];
      if (!root || this.#planned().some(([entity]) => entity !== root[0])) return await this.#writeTogether();
      await this.#host.runLayers(this.#writeFor(root), async (open) => {
        this.#noteArrival(open);
        await planner.refresh();
        await this.#writeTogether();
      });
    } finally {
      planner.call.abandon();
    }
  }

  async #writeTogether(): Promise<void> {
    const { call, graph, reports } = this.#planner;
    const [driver, host, { options, roots }] = [this.#driver, this.#host, this.#request];
    const hasNewcomers = this.#newcomersIn(roots).length > 0 || this.#planned().length > 0;
    if (!call.pause && !hasNewcomers) return reports.tell([], this.#savedRoots());
    // A later chunk may be refused when earlier ones are written.
    const mayBeRefused = this.#useCase?.guard !== undefined && !this.#planner.isOneChunk;
    const isAtomic = call.wantsTransaction && (hasNewcomers || mayBeRefused || !driver.isInTransaction(host.handle));
    await driver.onRunner(options, (runner) => {
      if (this.#newcomersIn(graph.entities).length === 0)
        return isAtomic ? driver.transaction(host.handle, () => this.#write(runner)) : this.#write(runner);
      return host.together(isAtomic ? 'now' : 'onDemand', async (batch) => {
        const chain = await this.#enterRoots(batch);
        await (chain ? chain.runInAsyncScope(() => this.#writeIn(batch, runner)) : this.#writeIn(batch, runner));
      });
    });
  }

  /** Gives the call chain of a single root's innermost layer, since the hooks and the children belong inside that. */
  async #enterRoots(batch: EntityBatch): Promise<AsyncResource | undefined> {
    const { roots } = this.#request;
    const [count, newcomers] = [roots.size, this.#newcomersIn(roots)];
    let chain: AsyncResource | undefined;
    const onInnermost = count === 1 ? () => void (chain = new AsyncResource('bedeck')) : undefined;
    for (const root of newcomers) if (!(await this.#enter(batch, root, onInnermost))) roots.delete(root[0]);
    if (newcomers.length > 0) await this.#planner.refresh(roots.size < count);
    return chain;
  }

  async #writeIn(batch: EntityBatch, runner: QueryRunner): Promise<void> {
    const planner = this.#planner;
    // Layers may add entities to the graph.
    while (await this.#enterAll(batch, this.#planned())) await planner.refresh();
    if (planner.call.wantsTransaction && !this.#driver.isInTransaction(this.#host.handle)) await batch.begin();
    await this.#write(runner, batch);
  }

  /** Lets TypeORM go on, chunk by chunk. With no batch, every decorated entity within its reach is open already. */
  async #write(runner: QueryRunner, batch?: EntityBatch): Promise<void> {
    const [host, planner] = [this.#host, this.#planner];
    const { call, graph, reports, statements } = planner;
    const onWritten = () => reports.tell(statements.take(), planner.isOneChunk ? this.#savedRoots() : []);
    const resumption = { runner, hasListeners: this.#request.options?.listeners !== false, onWritten };
    const guard = this.#useCase?.guard;
    const announce = () => {
      if (guard) checkPlan(host, guard, call.pause!.events);
      return call.announce(resumption);
    };
    try {
      for (let isFirst = true; call.pause; isFirst = false) {
        if (!isFirst) planner.plan = new Plan(call.pause.events);
        const mayEnter = batch !== undefined && reports.count < graph.entities.size;
        if (mayEnter) await this.#announceAndEnter(batch, isFirst ? graph : await this.#enterChunk(batch), announce);
        const resume = () => {
          reports.expect(planner.plan, isFirst ? graph.entities.keys() : []);
          return call.resume(resumption);
        };
        await host.inTurn(() => promiseOf(() => andThen(mayEnter ? undefined : announce(), resume)));
      }
    } catch (error) {
      await statements.untilIdle();
      reports.tell(statements.take(), []);
      throw error;
    }
    reports.tell(statements.take(), this.#savedRoots());
  }

  /** A listener may change an entity that TypeORM had found unchanged, and then it writes that one too. */
  async #announceAndEnter(batch: EntityBatch, graph: EntityGraph, announce: () => unknown): Promise<void> {
    const unopened = new Map(this.#newcomersIn(graph.entities));
    await this.#host.inTurn(async () => announce());
    if (unopened.size === 0 || this.#planner.call.pause!.tally.count === 0) return;
    const changed = graph.changed().filter((entity) => unopened.has(entity));
    await this.#enterAll(
      batch,
      changed.map((entity) => [entity, unopened.get(entity)!]),
    );
  }

  /** Earlier chunks are written, so TypeORM cannot start over. It can only compare this chunk's entities again. */
  async #enterChunk(batch: EntityBatch): Promise<EntityGraph> {
    const planner = this.#planner;
    const { call, plan } = planner;
    const before = new EntityGraph(plan.entities).remember();
    if (!(await this.#enterAll(batch, this.#planned()))) return before;
    const [changed, after] = [before.changed(), new EntityGraph(plan.entities).remember()];
    if (after.entities.size > before.entities.size || changed.some((entity) => !plan.entities.has(entity)))
      throw invalidArgument(
        "A cascaded entity's decorator has added or changed another entity, which TypeORM cannot take in once it has written a chunk. Save without the option chunk.",
      );
    if (planner.takeHiddenEdits(before) || changed.length > 0) call.pause!.tally.count++;
    return after;
  }

  /** Gives whether there were any. */
  async #enterAll(batch: EntityBatch, cascaded: readonly Newcomer[]): Promise<boolean> {
    for (const newcomer of cascaded) {
      if (await this.#enter(batch, newcomer)) continue;
      throw invalidArgument(
        `A decorator of ${newcomer[1].name} did not call the ${this.#verb} beneath it, but TypeORM cannot leave one entity out of a cascade. ` +
          'Write that entity by a call of its own.',
      );
    }
    return cascaded.length > 0;
  }

  async #enter(batch: EntityBatch, newcomer: Newcomer, onInnermost?: () => void): Promise<boolean> {
    const open = await batch.enter({ ...this.#writeFor(newcomer), onInnermost });
    if (open) this.#noteArrival(open);
    return open !== undefined;
  }

  #noteArrival(open: OpenEntity): void {
    (open as OpenSubject).subject.stopWatching();
    this.#planner.reports.add(open as OpenSubject);
  }

  #planned(): Newcomer[] {
    const { plan } = this.#planner;
    return this.#newcomersIn(plan.entities).filter(([entity]) => plan.willWrite(entity));
  }

  /** Those whose layers have yet to run. An entity that an outer call has opened is none, but is reported to. */
  #newcomersIn(entities: Entities): Newcomer[] {
    const { reports } = this.#planner;
    const newcomers: Newcomer[] = [];
    for (const [entity, metadata] of entities) {
      if (reports.has(entity)) continue;
      const open = this.#host.openEntity(entity);
      if (open) reports.add(open as OpenSubject);
      else if (this.#decoratorsOf(metadata)) newcomers.push([entity, metadata]);
    }
    return newcomers;
  }

  #writeFor([entity, metadata]: Newcomer): DecoratedWrite {
    const planner = this.#planner;
    const { plan, reads } = planner;
    const row = plan.isInsert(entity) ? new Row() : reads.rowFor(plan.rowIdOf(entity, metadata));
    const subject = new TypeOrmSubject(entity, modelFor(metadata), row, planner);
    if (['softRemove', 'recover'].includes(this.#request.mode)) subject.watchAssignments();
    return { subject, verb: this.#verb, decorators: this.#decoratorsOf(metadata)! };
  }

  get #verb(): DecoratedWrite['verb'] {
    return ['save', 'recover'].includes(this.#request.mode) ? 'save' : 'destroy';
  }

  #savedRoots(): Iterable<ObjectLiteral> {
    return this.#request.mode === 'save' ? this.#request.roots.keys() : [];
  }

  #decoratorsOf(metadata: EntityMetadata): DecoratorList | undefined {
    const hooks = this.#request.options?.listeners === false ? 'noHooks' : 'hooks';
    return this.#useCase?.decoratorsOf(modelFor(metadata).Class, hooks);
  }
}
