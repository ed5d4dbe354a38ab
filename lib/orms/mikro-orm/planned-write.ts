import { isObject } from '../../support/type-tests';
import { type Field, hasGetter, isRelation } from './mikro-model';
import type { EntityValues } from './rows/entity-values';
import { isExpression } from './rows/is-expression';
import { spreadOverTables } from './spread-over-tables';
import type { ChangeSet, Entity, ExtraUpdate, Groups, Row } from './types';

const NONE: readonly never[] = [];

/** What one flush is going to write of one entity. What the layers then assign is added to it. */
export class PlannedWrite {
  /** One for each of the entity's tables. */
  changeSets: readonly ChangeSet[] = NONE;
  extraUpdates: readonly ExtraUpdate[] = NONE;
  /** The value that the entity had in memory for each column, before any layer ran. */
  #held: readonly unknown[] = NONE;
  #lent: Row | undefined;

  constructor(readonly entity: Entity) {}

  get type(): string {
    return this.changeSets[0]?.type ?? 'update';
  }

  get isDelete(): boolean {
    return this.type.startsWith('delete');
  }

  get payload(): Row {
    return Object.assign({}, ...this.changeSets.map(({ payload }) => payload)) as Row;
  }

  get laterNames(): string[] {
    return this.extraUpdates.flatMap(([, names]) => (Array.isArray(names) ? names : []));
  }

  /** Shows the layers the properties that MikroORM has taken off. A setter would also change the related entities. */
  beforeLayers(values: EntityValues): void {
    const { entity } = this;
    for (const [name, value] of this.#later()) {
      if (entity[name] !== undefined) continue;
      Reflect.defineProperty(entity, name, { value, writable: true, enumerable: true, configurable: true });
      (this.#lent ??= {})[name] = value;
    }
    if (!this.isDelete) this.#held = values.model.columns.map((column) => hasGetter(column) || values.held(column));
  }

  /** Takes those properties off again. The entity of a write that is left out keeps them. */
  afterLayers(isLeftOut: boolean): void {
    const { entity } = this;
    for (const [name, lent] of Object.entries(this.#lent ?? {})) {
      const value = entity[name];
      Reflect.deleteProperty(entity, name);
      if (isLeftOut) entity[name] = value;
      for (const [, names, later] of value === lent ? [] : this.extraUpdates)
        if (Array.isArray(names) && names.includes(name)) later[names.indexOf(name)] = value;
    }
    this.#lent = undefined;
  }

  /** The columns that the layers have changed. It calls no custom type unless they may have changed one. */
  edits(values: EntityValues, row: Row | undefined, alsoNames: readonly string[] = []): Row {
    const { access, model } = values;
    const mayDiffer = (column: Field, index: number) => {
      if (hasGetter(column)) return access.mayHaveEdits;
      const value = values.held(column);
      if (!Object.is(value, this.#held[index])) return true;
      return access.mayHaveEdits && isObject(value) && !isRelation(column.property) && !isExpression(value);
    };
    const names = [...model.columns.filter(mayDiffer).map(({ property }) => property.name), ...alsoNames];
    if (names.length === 0) return {};
    const difference = access.difference(this.entity, { ...row, ...this.payload });
    return Object.fromEntries(names.filter((name) => name in difference).map((name) => [name, difference[name]]));
  }

  /** Adds them to the statement, as MikroORM does for its own hooks. An extra update finds its own. */
  addEdits(values: EntityValues, row: Row | undefined, groups: Groups): void {
    const [changeSet] = this.changeSets;
    if (!changeSet || this.isDelete) return;
    const edits = this.edits(values, row);
    this.#held = NONE;
    for (const name of this.laterNames) delete edits[name];
    if (Object.keys(edits).length === 0) return;
    const { __identifier, __meta } = this.entity.__helper;
    const identifiers = [__identifier].flat();
    __meta.primaryKeys.forEach((name, index) => name in edits && identifiers[index]?.setValue(edits[name]));
    if (__meta.inheritanceType !== 'tpt') Object.assign(changeSet.payload, edits);
    else this.changeSets = spreadOverTables(edits, this.changeSets, values.access.unitOfWork, groups);
  }

  #later(): (readonly [string, unknown])[] {
    return this.extraUpdates.flatMap(([, names, later]) =>
      Array.isArray(names) ? names.map((name, index) => [name, later[index]] as const) : [],
    );
  }
}
