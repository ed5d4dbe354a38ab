import type { ChangeSet, EntityManager, EntityMetadata, EntityProperty } from '@mikro-orm/core';
import { invalidArgument } from '../../errors/checks';
import { isObject } from '../../support/type-tests';
import type { EntityModel, Report, Subject, Values, Verb } from '../orm-driver';
import type { OrmSession } from '../orm-session';
import type { EntityClass } from '../types';
import { copyOf, isSameValue } from '../values';
import type { MikroHandle } from './mikro-driver';

export type Change = ChangeSet<Values>;

interface MikroModel extends EntityModel {
  /** An embedded object is one attribute, and has a property for each of its columns. */
  readonly properties: ReadonlyMap<string, readonly EntityProperty[]>;
}

const models = new WeakMap<EntityMetadata, MikroModel>();

/** It compares snapshots, which hold each value as MikroORM would write it. */
export class MikroSubject implements Subject {
  readonly entity: Values;
  readonly model: MikroModel;
  stored: Values | undefined;
  #baseline: Values | undefined;
  /** As it was when the flush worked out what to write. */
  readonly #planned: Values;
  /** A parent that has no key yet shows only here. */
  #inPayload: string[];
  /** Snapshots leave it out. */
  #version: unknown;

  constructor(
    private readonly session: OrmSession<MikroHandle>,
    private readonly em: EntityManager,
    readonly change: Change,
  ) {
    const { entity, meta, originalEntity, payload } = change;
    if (!models.has(meta)) models.set(meta, describe(em, meta));
    [this.entity, this.model] = [entity, models.get(meta)!];
    this.#version = entity[meta.versionProperty];
    this.#planned = this.#snapshot();
    this.#inPayload = Object.keys(payload);
    this.#baseline = String(change.type) === 'create' ? undefined : (originalEntity ?? this.#planned);
    const changed = this.changedNames();
    const storedValue = (name: string) => (changed.includes(name) ? this.#fromBaseline(name) : this.valueOf(name));
    this.stored =
      this.#baseline && Object.fromEntries(this.model.attributeNames.map((name) => [name, storedValue(name)]));
  }

  changedNames(): string[] {
    const [now, baseline = {}] = [this.#snapshot(), this.#baseline];
    const isChanged = ({ name }: EntityProperty) =>
      (name in now && !isSameValue(now[name], baseline[name])) ||
      (this.#inPayload.includes(name) && isSameValue(now[name], this.#planned[name]));
    return this.model.attributeNames.filter((name) => this.model.properties.get(name)!.some(isChanged));
  }

  valueOf(name: string): unknown {
    const value = this.entity[name];
    return copyOf(
      this.model.properties.get(name)!.some(({ embedded }) => embedded) && isObject(value) ? { ...value } : value,
    );
  }

  /** Adds what the layers have assigned to what the flush will write, as MikroORM does for its own hooks. */
  updatePayload(): void {
    for (const [name, value] of Object.entries(this.#snapshot())) {
      if (!isSameValue(value, this.#planned[name])) (this.change.payload as Values)[name] = value;
    }
  }

  tell(verb: Verb, report: Report): void {
    report(verb === 'destroy' ? verb : this.#baseline ? 'update' : 'create', [
      ...new Set([...this.changedNames(), ...this.#raisedVersion()]),
    ]);
    this.#version = this.entity[this.change.meta.versionProperty];
    [this.#baseline, this.#inPayload] = [this.#snapshot(), []];
  }

  async writeAlone(verb: Verb, report: Report): Promise<void> {
    const { entity, model } = this;
    if (!this.#baseline)
      throw invalidArgument(
        `This ${model.name} has no row yet. On MikroORM, a layer's first save must be the flush's own.`,
      );
    const pick = (names: readonly string[]) => Object.fromEntries(names.map((name) => [name, entity[name]]));
    const [key, changed] = [pick(model.keyNames), this.changedNames()];
    await this.session.inTurn(async (handle) => {
      const native = this.session.driver.nativeOf(handle) as EntityManager;
      if (verb === 'destroy') await native.nativeDelete(model.Class as never, key, { filters: false });
      else if (changed.length > 0)
        await native.nativeUpdate(model.Class as never, key, pick(changed), { filters: false });
      const { versionProperty } = this.change.meta;
      if (verb === 'save' && versionProperty)
        entity[versionProperty] = (await this.#readRow(native))?.[versionProperty];
      this.tell(verb, report);
      // Or the next flush would write it again.
      (entity.__helper as Values).__originalEntityData = this.#baseline;
    });
  }

  /** A reference holds only its key. */
  async readRowIfReference(): Promise<void> {
    if (!this.stored || (this.entity.__helper as Values).__initialized) return;
    const row = await this.session.inTurn((handle) =>
      this.#readRow(this.session.driver.nativeOf(handle) as EntityManager),
    );
    if (row) this.stored = Object.fromEntries(this.model.attributeNames.map((name) => [name, row[name]]));
  }

  #readRow(native: EntityManager): Promise<Values | null> {
    const key = Object.fromEntries(this.model.keyNames.map((name) => [name, this.entity[name]]));
    return native.findOne(this.model.Class as never, key, { filters: false, disableIdentityMap: true });
  }

  #raisedVersion(): string[] {
    const { versionProperty } = this.change.meta;
    return versionProperty && !isSameValue(this.entity[versionProperty], this.#version) ? [versionProperty] : [];
  }

  #snapshot(): Values {
    return this.em.getComparator().prepareEntity(this.entity);
  }

  #fromBaseline(name: string): unknown {
    const read = ({ name: own, customType, columnTypes }: EntityProperty): unknown => {
      const value = this.#baseline?.[own];
      if (typeof value === 'string' && columnTypes[0]?.startsWith('json')) return JSON.parse(value);
      return customType && value !== null && value !== undefined
        ? customType.convertToJSValue(value, this.em.getPlatform())
        : value;
    };
    const properties = this.model.properties.get(name)!;
    const parts = properties.filter(({ embedded }) => embedded?.[0] === name);
    return parts.length === 0
      ? read(properties[0]!)
      : Object.fromEntries(parts.map((part) => [part.embedded![1], read(part)]));
  }
}

function describe(em: EntityManager, meta: EntityMetadata): MikroModel {
  const properties = new Map<string, EntityProperty[]>();
  const attributeOf = ({ name, embedded }: EntityProperty): string =>
    embedded ? attributeOf(meta.properties[embedded[0]]!) : name;
  for (const property of meta.props) {
    const isInverse = ['1:m', 'm:n'].includes(property.kind) || (String(property.kind) === '1:1' && !property.owner);
    if (isInverse || property.persist === false) continue;
    properties.set(attributeOf(property), [...(properties.get(attributeOf(property)) ?? []), property]);
  }
  const Class = meta.class as EntityClass<object>;
  const root = em.fork({ clear: true });
  return {
    Class,
    name: meta.className,
    attributeNames: [...properties.keys()],
    keyNames: meta.primaryKeys,
    properties,
    anyRowHas: async (name, values) =>
      (await root.count(Class as never, { [name]: { $in: values } }, { filters: false })) > 0,
  };
}
