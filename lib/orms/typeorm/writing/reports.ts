import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { OpenEntity } from '../../orm-driver';
import { cellOf, type Cells, type RelationMetadata, rowIdOf } from '../rows/cells';
import { COMPUTED } from '../rows/read-back';
import { Row } from '../rows/row';
import type { RowReads } from '../rows/row-reads';
import { isSameCell } from '../rows/same-cell';
import { relatedTo, type SubjectOwner, type TypeOrmSubject } from '../rows/typeorm-subject';
import type { Plan } from './plan';
import type { RowStatement } from './row-statement';
import type { Audience } from './statements';

export type OpenSubject = OpenEntity<TypeOrmSubject>;

/** Tells the open entities of one call what its statements did to their rows. */
export class Reports implements Audience {
  readonly #reads: RowReads;
  readonly #owner: SubjectOwner;
  readonly #open = new Map<ObjectLiteral, OpenSubject>();
  /** For each table that has open entities: whether any of them has a listener. */
  readonly #tables = new Map<string, boolean>();
  /** For each row: its entities, those whose statements are still to come first. */
  readonly #byRow = new Map<string, OpenSubject[]>();
  /** For when an insert's entity is not known, because a later statement failed. */
  #inserting: OpenSubject[] = [];
  #plan: Plan | undefined;
  readonly #written = new Set<OpenSubject>();
  readonly #copies = new Map<object, object>();

  constructor(reads: RowReads, owner: SubjectOwner) {
    [this.#reads, this.#owner] = [reads, owner];
  }

  get count(): number {
    return this.#open.size;
  }

  has(entity: ObjectLiteral): boolean {
    return this.#open.has(entity);
  }

  add(open: OpenSubject): void {
    const { entity, model } = open.subject;
    this.#open.set(entity, open);
    this.#tables.set(model.metadata.tablePath, open.hasListeners || this.hasAny(model.metadata, true));
  }

  /** Comes before the statements of a plan. Layers and listeners may have changed keys until now. */
  expect(plan: Plan, others: Iterable<ObjectLiteral>): void {
    this.#plan = plan;
    this.#byRow.clear();
    this.#inserting = [];
    for (const entity of new Set([...plan.entities.keys(), ...others])) {
      const open = this.#open.get(entity);
      if (!open) continue;
      if (plan.isInsert(entity)) this.#inserting.push(open);
      else if (!open.subject.stored && !plan.entities.has(entity)) continue;
      else listIn(this.#byRow, plan.rowIdOf(entity, open.subject.model.metadata)).push(open);
    }
  }

  hasAny({ tablePath }: EntityMetadata, mustListen = false): boolean {
    return mustListen ? this.#tables.get(tablePath) === true : this.#tables.has(tablePath);
  }

  hasRow(rowId: string): boolean {
    return this.#byRow.get(rowId)?.[0]?.subject.stored !== undefined;
  }

  mayRepeat(metadata: EntityMetadata): boolean {
    return this.#plan!.updatesOf(metadata) > 1;
  }

  assignedTo(rowId: string): Cells {
    return new Map(this.#byRow.get(rowId)?.flatMap(({ subject }) => [...(subject.assigned ?? [])]));
  }

  /** `saved` are entities that count as updates with no changes, if no statement of the call has been for them. */
  tell(statements: readonly RowStatement[], saved: Iterable<ObjectLiteral>): void {
    // A new row's id matters only if another statement follows for that row, as in a cycle.
    const isMixed = statements.some(({ kind }) => kind !== 'create');
    const routed = statements.map((statement) => this.#entityOf(statement, isMixed));
    for (const open of routed) if (open) this.#written.add(open);
    for (const entity of saved) {
      const open = this.#open.get(entity);
      if (!open || this.#written.has(open)) continue;
      this.#written.add(open);
      const row = this.#reads.rowFor(rowIdOf(open.subject.model.metadata, entity));
      if (row.values) this.#report(open, row, 'update', new Map(), true);
    }
    statements.forEach((statement, index) => {
      const { hasWritten, isForEntity, kind, cells } = statement;
      const open = routed[index];
      if (!open || !hasWritten) return;
      const row = kind === 'create' ? new Row() : this.#reads.rowFor(statement.rowId);
      if (kind === 'create' && isMixed) this.#reads.noteInsert(statement.rowId, row);
      // Some versions of TypeORM soft-remove a row again, which only moves its date.
      const { deleteDateColumn } = statement.model.metadata;
      const wasRemoved = kind === 'destroy' && cells.size > 0 && (row.cell(deleteDateColumn!) ?? null) !== null;
      if (kind === 'create' || row.values) this.#report(open, row, wasRemoved ? 'update' : kind, cells, isForEntity);
    });
  }

  #entityOf(statement: RowStatement, isMixed: boolean): OpenSubject | undefined {
    if (statement.kind !== 'create') {
      const entities = this.#byRow.get(statement.rowId);
      if (!statement.isForEntity) return entities?.[0];
      if (entities) entities.push(entities.shift()!);
      return entities?.at(-1);
    }
    const isOfModel = ({ subject }: OpenSubject) => subject.model === statement.model;
    const next = () => this.#inserting.splice(this.#inserting.findIndex(isOfModel), 1)[0];
    const open = statement.entity
      ? this.#open.get(statement.entity)
      : this.#inserting.some(isOfModel)
        ? next()
        : undefined;
    if (open && isMixed) this.#byRow.set(statement.rowId, [open]);
    return open;
  }

  #report(open: OpenSubject, row: Row, kind: RowStatement['kind'], sent: Cells, isForEntity: boolean): void {
    const { subject } = open;
    const { entity, model } = subject;
    const cells: Cells = new Map();
    for (const column of model.columns) {
      const cell = sent.get(column);
      if (kind === 'destroy' ? (cellOf(column, entity) ?? null) !== null : sent.has(column)) row.reveal(model, column);
      if (cell === undefined || cell === COMPUTED) continue;
      if (!row.values || !isSameCell(column, row.cell(column), cell, !column.isSelect)) cells.set(column, cell);
    }
    // TypeORM sets a child's key again for each further object that stands for it.
    if (!isForEntity && kind === 'update' && cells.size === 0) return;
    // The subject's own row may be from an earlier read, if a hook or a layer has made this call.
    subject.row.values = row.values;
    const written = row.attributesWith(model, cells, (relation) => this.#relatedBy(relation, entity, cells));
    open.report(kind, kind === 'destroy' ? {} : written);
    // A soft removal is told with the values from before it, and leaves a row that has the new ones.
    if (kind === 'destroy') subject.row.values = { ...subject.row.values, ...written };
    row.values = subject.row.values;
    if (kind === 'update') subject.noteUpdate();
  }

  /** A copy, since TypeORM takes an entity's key away when it removes it. */
  #relatedBy(relation: RelationMetadata, entity: ObjectLiteral, cells: Cells): object | undefined {
    const related = relatedTo(entity, relation, this.#owner);
    const hasKey = (other: object | undefined) =>
      other &&
      relation.joinColumns.every((column) =>
        isSameCell(column, column.referencedColumn!.getEntityValue(other), cells.get(column), false),
      );
    if (!related || !hasKey(related)) return undefined;
    if (!hasKey(this.#copies.get(related)))
      this.#copies.set(
        related,
        Object.create(Reflect.getPrototypeOf(related), Object.getOwnPropertyDescriptors(related)) as object,
      );
    return this.#copies.get(related);
  }
}

function listIn<Key, Item>(lists: Map<Key, Item[]>, key: Key): Item[] {
  if (!lists.has(key)) lists.set(key, []);
  return lists.get(key)!;
}
