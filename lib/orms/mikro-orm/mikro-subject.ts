import { types } from 'node:util';
import type { OpenEntity, Subject, Values, Verb } from '../orm-driver';
import { copyOf } from '../driver-tools/values';
import type { MikroAccess } from './mikro-access';
import { type Field, isRelation, type MikroModel } from './mikro-model';
import type { PlannedWrite } from './planned-write';
import { type AsKey, EntityValues } from './rows/entity-values';
import type { Gap } from './rows/fill-rows';
import { isExpression } from './rows/is-expression';
import { isPlaceholder } from './rows/relations';
import type { ChangeSet, Entity, Row } from './types';
import { writeAlone } from './write-alone';

/** Keeps the entity's row in MikroORM's own form, and turns it into the entity's types only when it is asked. */
export class MikroSubject implements Subject {
  readonly entity: Entity;
  readonly values: EntityValues;
  /** As far as it is known. Nothing for a new entity. */
  row: Row | undefined;
  /** The flush's own write, until it is handed back to MikroORM. */
  plan: PlannedWrite | undefined;
  /** Where one write takes a statement for each of several tables: how many are to come, and what the others sent. */
  tables: { left: number; readonly sent: Row } | undefined;
  #beingReplaced: readonly Field[] | undefined;

  constructor(
    access: MikroAccess,
    readonly model: MikroModel,
    plan: PlannedWrite,
  ) {
    this.entity = plan.entity;
    this.plan = plan;
    this.values = new EntityValues(access, model, plan.entity);
    if (plan.type !== 'create') this.row = this.#rowAsLastKnown(plan);
    if (plan.isDelete) return;
    const planned = { ...this.row, ...plan.payload };
    for (const name of plan.laterNames) delete planned[name];
    this.values.noteConversions(planned);
  }

  get stored(): Values | undefined {
    const replaced = this.#beingReplaced;
    const asKey: AsKey = (attribute, isHeld) => replaced?.includes(attribute) ?? !isHeld();
    return this.row && this.values.of(this.row, this.model.attributes, asKey);
  }

  /** `row` already follows each report, and the rollback of each but a create. */
  set stored(values: Values | undefined) {
    if (!values) this.row = undefined;
  }

  pendingValues(): Values {
    const { plan, row, values } = this;
    const pending =
      plan && !plan.isDelete
        ? { ...plan.payload, ...plan.edits(values, row, plan.laterNames) }
        : values.access.difference(this.entity, row ?? {});
    const after = { ...row };
    for (const [name, value] of Object.entries(pending))
      if (value !== undefined || name in after) after[name] = value ?? null;
    values.noteConversions(after);
    return values.of(after, this.#changed(after, pending));
  }

  noteAssignment(): void {
    this.noteAccess();
  }

  noteAccess(): void {
    this.values.access.mayHaveEdits = true;
  }

  writeAlone(verb: Verb, open: OpenEntity): Promise<void> {
    return writeAlone(this, verb, open);
  }

  /** The attributes whose old values have to be read before these columns are written. A reference knows none. */
  gapBefore(columnNames: readonly string[], isReference = false): Gap {
    const { model, row = {} } = this;
    const isWanted = ({ property, columns }: Field) =>
      columns.some((column) => !(column.property.name in row)) &&
      ((isReference && !property.lazy) || columns.some((column) => columnNames.includes(column.property.name)));
    return { model, row, attributes: this.row ? model.attributes.filter(isWanted) : [] };
  }

  expect(changeSets: readonly ChangeSet[]): void {
    this.tables = changeSets.length > 1 ? { left: changeSets.length, sent: {} } : undefined;
  }

  /** `after` is the whole row as the statement has left it, and `sent` has the columns that it set. */
  report(open: OpenEntity, kind: 'create' | 'update' | 'destroy', after: Row | undefined, sent: Row = {}): void {
    const { row: before, values } = this;
    const changed = after ? this.#changed(after, sent) : [];
    this.#beingReplaced = changed;
    try {
      open.report(kind, after && values.of(after, changed));
    } finally {
      this.#beingReplaced = undefined;
    }
    this.row = after ?? before;
    const { host } = values.access;
    if (before) host.onUndo(host.handle, () => (this.row = before));
  }

  #changed(after: Row, sent: Row): Field[] {
    const { row, values } = this;
    return this.model.attributes.filter(
      (attribute) =>
        !row ||
        (attribute.columns.some(({ property }) => property.name in sent) && values.differs(attribute, row, after)),
    );
  }

  #rowAsLastKnown({ changeSets: [changeSet], payload }: PlannedWrite): Row {
    const { entity, model, values } = this;
    const original = changeSet?.originalEntity ?? values.access.unitOfWork.getOriginalEntityData(entity) ?? {};
    const row: Row = {};
    for (const column of model.columns) {
      const { name, version, generated } = column.property;
      // A subscriber that recomputes a change set which had no copy of its own makes MikroORM forget the old values.
      const isKnown = name in original && (changeSet?.originalEntity !== undefined || !(name in payload));
      const value = original[name];
      const isStandIn = isExpression(value) || (isRelation(column.property) && isPlaceholder(value));
      // A loaded entity shares its dates with MikroORM's copy, and a layer may edit them in place.
      if (isKnown && !isStandIn) row[name] = types.isDate(value) ? copyOf(value) : (value ?? null);
      // MikroORM's copy loses these at each update, and the entity has them.
      else if ((version || generated) && values.held(column) !== undefined) row[name] = values.held(column);
    }
    return model.keyNames.every((name) => name in row) ? row : { ...row, ...changeSet?.getPrimaryKey(true) };
  }
}
