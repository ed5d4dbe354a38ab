import type { RecordWrite } from '../../../writes/types';
import type { OpenEntity } from '../../orm-driver';
import { copyOf } from '../../driver-tools/values';
import type { MikroSubject } from '../mikro-subject';
import type { Gap } from '../rows/fill-rows';
import { isExpression } from '../rows/is-expression';
import type { ChangeSet, Property, Row } from '../types';

/** What one statement has put in one entity's row. */
export class WrittenRow {
  readonly #open: OpenEntity<MikroSubject>;
  readonly #kind: RecordWrite['kind'];
  readonly #changeSet: ChangeSet;
  /** The columns that were set. One that the database has computed, and not returned, is here as `undefined`. */
  #sent: Row;
  #after: Row | undefined;

  constructor(open: OpenEntity<MikroSubject>, kind: RecordWrite['kind'], changeSet: ChangeSet, sent: Row) {
    this.#open = open;
    this.#kind = kind;
    this.#changeSet = changeSet;
    this.#sent = sent;
    if (kind !== 'destroy') open.subject.values.noteConversions(sent);
  }

  /** Adds what the database has returned. Gives false if another of the entity's tables is still to be written. */
  complete(): boolean {
    const { subject } = this.#open;
    if (this.#kind === 'destroy') return true;
    this.#sent = this.#withReturnedValues();
    const { tables } = subject;
    if (tables) {
      this.#sent = Object.assign(tables.sent, this.#sent);
      if (--tables.left > 0) return false;
      subject.tables = undefined;
    }
    subject.values.noteConversions(this.#sent);
    const after: Row = (this.#after = {});
    for (const { property } of subject.model.columns) {
      const value = (property.name in this.#sent ? this.#sent : subject.row)?.[property.name];
      if (value !== undefined) after[property.name] = value;
    }
    return true;
  }

  /** What has to be read back, if anyone would hear of it. */
  gap(): Gap | undefined {
    const [{ hasListeners, subject }, row] = [this.#open, this.#after];
    if (!row || !hasListeners) return undefined;
    const attributes = subject.model.attributes.filter(({ columns }) =>
      columns.some(({ property: { name } }) => name in this.#sent && !(name in row)),
    );
    return attributes.length > 0 ? { model: subject.model, row, attributes } : undefined;
  }

  report(): void {
    this.#open.subject.report(this.#open, this.#kind, this.#after, this.#sent);
  }

  #withReturnedValues(): Row {
    const [{ meta, payload }, sent] = [this.#changeSet, this.#sent];
    const hasSentNothing =
      this.#kind === 'update' && Object.keys(sent).length === 0 && Object.keys(payload).length === 0;
    for (const { property } of hasSentNothing ? [] : this.#open.subject.model.columns) {
      const { name } = property;
      if (meta.ownProps && meta.inheritanceType === 'tpt' && !meta.ownProps.some((own) => own.name === name)) continue;
      if (this.#isComputed(property)) {
        const isReturned = payload[name] !== sent[name] && !isExpression(payload[name]);
        sent[name] = isReturned ? copyOf(payload[name]) : undefined;
      } else if (name in sent) sent[name] ??= null;
    }
    return sent;
  }

  #isComputed({ name, version, generated, primary, autoincrement, defaultRaw, nullable }: Property): boolean {
    const value = this.#sent[name];
    if (isExpression(value)) return true;
    if (this.#kind === 'update') return Boolean(version || (generated && !primary));
    const hasDefault = primary || version || generated || autoincrement || (defaultRaw && defaultRaw !== 'null');
    return Boolean(hasDefault) && (value === undefined || (value === null && !nullable));
  }
}
