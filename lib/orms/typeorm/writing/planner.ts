import type { EntityManager, EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import type { Verb } from '../../orm-driver';
import type { NativeOptions } from '../../types';
import type { ColumnMetadata, RelationMetadata } from '../rows/cells';
import { type ReadRequest, RowReads } from '../rows/row-reads';
import type { SubjectOwner, TypeOrmSubject } from '../rows/typeorm-subject';
import type { TypeOrmDriver } from '../typeorm-driver';
import { EntityGraph, lazyRelations } from './entity-graph';
import type { Mode } from './mode';
import { PausedCall } from './paused-call';
import { Plan } from './plan';
import { Reports } from './reports';
import { Statements } from './statements';

/** What the application has asked of TypeORM. */
export interface Request {
  readonly mode: Mode;
  readonly options: NativeOptions | undefined;
  readonly roots: Map<ObjectLiteral, EntityMetadata>;
  /** Makes TypeORM's own call on this manager, for those of the roots that are kept. */
  start(manager: EntityManager, isKept: (root: ObjectLiteral) => boolean): Promise<unknown>;
}

/** Has TypeORM plan a request, and plan it again whenever layers have changed what it saw. */
export class Planner implements SubjectOwner {
  readonly reads = new RowReads();
  readonly reports: Reports;
  readonly statements: Statements;
  graph: EntityGraph;
  call = new PausedCall();
  plan = new Plan();
  readonly #driver: TypeOrmDriver;
  readonly #request: Request;
  #isPlanned = false;
  #wasAccessed = false;
  #wasWritten = false;

  constructor(driver: TypeOrmDriver, request: Request) {
    [this.#driver, this.#request] = [driver, request];
    this.graph = new EntityGraph(request.roots);
    this.reports = new Reports(this.reads, this);
    this.statements = new Statements(this.reports);
  }

  get isOneChunk(): boolean {
    const { options, roots } = this.#request;
    return !(Number(options?.chunk) > 0 && Number(options?.chunk) < roots.size);
  }

  async start(): Promise<void> {
    const request = this.#request;
    const start = (manager: EntityManager) => request.start(manager, (root) => request.roots.has(root));
    const driver = this.#driver;
    const { handle } = driver.host;
    const isHeld = (column: ColumnMetadata) => this.graph.holds(column);
    const onRunner = <Result>(work: (runner: QueryRunner) => Promise<Result>) =>
      driver.host.inTurn(() => driver.onRunner(request.options, work));
    const plan = (runner?: QueryRunner) => {
      const answer = (read: ReadRequest) =>
        this.reads.answer({ ...read, isHeld }, runner ? (work) => work(runner) : onRunner);
      return this.call.start(handle, start, answer, this.statements);
    };
    // Only a first plan of stored entities is likely to read.
    await (this.#isPlanned || !this.graph.hasKeys ? plan() : onRunner(plan));
    this.#isPlanned = true;
    this.plan = new Plan(this.call.pause?.events);
    // This is noted no sooner, because a transformer may edit an entity while TypeORM compares it.
    if (this.reports.count < this.graph.entities.size) this.graph.remember();
  }

  /** Comes after layers have run. Under layers that change nothing, TypeORM's first plan is its only one. */
  async refresh(hasLostRoots = false): Promise<void> {
    await lazyRelations();
    const wasWritten = this.#wasWritten;
    const mayDiffer = this.takeHiddenEdits(this.graph) || wasWritten || hasLostRoots || !this.#isPlanned;
    if (!mayDiffer && this.graph.changed().length === 0) return;
    this.graph = new EntityGraph(this.#request.roots);
    this.#wasWritten = false;
    this.call.abandon();
    this.call = new PausedCall();
    this.reads.startOver(!wasWritten);
    await this.start();
  }

  /** Whether a layer may have edited a value in a way that the graph cannot show, since this was last asked. */
  takeHiddenEdits(graph: EntityGraph): boolean {
    const wasAccessed = this.#wasAccessed;
    this.#wasAccessed = false;
    return wasAccessed && graph.hasOpaqueValues;
  }

  holderOf(entity: ObjectLiteral, relation: RelationMetadata): ObjectLiteral | undefined {
    return this.graph.holderOf(entity, relation);
  }

  isPlannedChange(entity: ObjectLiteral, column: ColumnMetadata): boolean | undefined {
    const { graph, plan } = this;
    const isCompared = this.#request.mode === 'save' && (this.isOneChunk || plan.entities.has(entity));
    const mayBeEdited = this.#wasAccessed && graph.hasOpaqueValues;
    return isCompared && !mayBeEdited && graph.isUnchanged(entity, column) ? plan.hasChange(entity, column) : undefined;
  }

  noteAccess(): void {
    this.#wasAccessed = true;
  }

  noteWrite(): void {
    this.#wasWritten = true;
  }

  /** It goes through the manager like any other call, which finds the entity open, and reports to its layers. */
  writeAlone({ entity, model }: TypeOrmSubject, verb: Verb): Promise<unknown> {
    const { mode, options } = this.#request;
    const manager = this.#driver.host.handle;
    const method = verb === 'save' ? 'save' : mode === 'softRemove' ? mode : 'remove';
    return manager[method as 'save'](model.metadata.target, entity, options);
  }
}
