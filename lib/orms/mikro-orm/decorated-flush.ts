import type { DecoratorList } from '../../decoration/decorator-list';
import type { ActiveUseCase, EntityBatch } from '../orm-host';
import type { EntityClass } from '../types';
import { checkFlush } from './guards/check-flush';
import type { MikroAccess } from './mikro-access';
import { MikroModel } from './mikro-model';
import { MikroSubject } from './mikro-subject';
import { PlannedWrite } from './planned-write';
import { fillRows } from './rows/fill-rows';
import type { ChangeSet, Entity, Groups, Meta } from './types';

/** The entities of one flush that have decorators. */
export class DecoratedFlush {
  readonly #access: MikroAccess;
  readonly #groups: Groups;
  readonly #useCase: ActiveUseCase;
  readonly #plans = new Map<Entity, PlannedWrite>();
  readonly #models = new Map<Meta, Map<string | undefined, MikroModel>>();

  constructor(access: MikroAccess, groups: Groups, useCase: ActiveUseCase) {
    this.#access = access;
    this.#groups = groups;
    this.#useCase = useCase;
    for (const changeSet of this.#lists().flat()) {
      const plan = this.#planFor(changeSet.entity);
      if (plan) plan.changeSets = plan.changeSets.concat(changeSet);
    }
    for (const extraUpdate of access.unitOfWork.getExtraUpdates()) {
      const plan = this.#planFor(extraUpdate[0]);
      if (plan) plan.extraUpdates = [...plan.extraUpdates, extraUpdate];
    }
  }

  get isEmpty(): boolean {
    return this.#plans.size === 0;
  }

  /** Runs each entity's layers up to their innermost call, and makes MikroORM's plan agree with what they did. */
  async enter(batch: EntityBatch): Promise<void> {
    const access = this.#access;
    const plans = [...this.#plans.values()];
    this.#plans.clear();
    const subjects = plans.map((plan) => new MikroSubject(access, this.#modelOf(plan.entity), plan));
    await this.#readUnknownValues(subjects);
    const leftOut = new Set<Entity>();
    for (const { plan, values } of subjects) plan!.beforeLayers(values);
    try {
      for (const subject of subjects) {
        const verb = subject.plan!.isDelete ? 'destroy' : 'save';
        if (await batch.enter({ subject, verb, decorators: this.#decoratorsOf(subject.entity)! })) continue;
        leftOut.add(subject.entity);
      }
      for (const subject of subjects) {
        const { entity, plan, row, values } = subject;
        if (leftOut.has(entity)) continue;
        plan!.addEdits(values, row, this.#groups);
        subject.expect(plan!.changeSets);
      }
    } finally {
      for (const subject of subjects) {
        subject.plan!.afterLayers(leftOut.has(subject.entity));
        subject.plan = undefined;
      }
    }
    if (leftOut.size > 0) this.#leaveOut(leftOut);
  }

  /** Comes just before MikroORM writes. */
  check(): void {
    const { guard } = this.#useCase;
    if (guard)
      checkFlush(this.#access, guard, new Set(this.#lists().flatMap((list) => list.map(({ entity }) => entity))));
  }

  /** A layer cannot wait for `changes`, so the old values have to be there before it runs. */
  async #readUnknownValues(subjects: readonly MikroSubject[]): Promise<void> {
    const gaps = subjects.flatMap((subject) => {
      const { entity, plan, row } = subject;
      if (!row) return [];
      const gap = subject.gapBefore(
        [...Object.keys(plan!.payload), ...plan!.laterNames],
        !entity.__helper.isInitialized(),
      );
      return gap.attributes.length > 0 ? [gap] : [];
    });
    if (gaps.length > 0) await this.#access.host.inTurn(() => fillRows(this.#access, gaps));
  }

  #leaveOut(entities: ReadonlySet<Entity>): void {
    for (const list of this.#lists())
      for (const changeSet of list.splice(0)) if (!entities.has(changeSet.entity)) list.push(changeSet);
    const extraUpdates = this.#access.unitOfWork.getExtraUpdates();
    for (const extraUpdate of extraUpdates)
      if (entities.has(extraUpdate[0]) && Array.isArray(extraUpdate[1])) extraUpdates.delete(extraUpdate);
  }

  #lists(): ChangeSet[][] {
    return Object.values(this.#groups).flatMap((byTable) => [...byTable.values()]);
  }

  #planFor(entity: Entity): PlannedWrite | undefined {
    if (!this.#plans.has(entity) && this.#decoratorsOf(entity) && !this.#access.host.openEntity(entity))
      this.#plans.set(entity, new PlannedWrite(entity));
    return this.#plans.get(entity);
  }

  #decoratorsOf(entity: Entity): DecoratorList | undefined {
    return this.#useCase.decoratorsOf(entity.__helper.__meta.class as EntityClass<object>, 'hooks');
  }

  #modelOf({ __helper: helper }: Entity): MikroModel {
    const [meta, schema] = [helper.__meta, helper.getSchema()];
    const bySchema = this.#models.get(meta) ?? new Map<string | undefined, MikroModel>();
    if (!bySchema.has(schema))
      this.#models.set(meta, bySchema.set(schema, new MikroModel(this.#access.host, meta, schema)));
    return bySchema.get(schema)!;
  }
}
