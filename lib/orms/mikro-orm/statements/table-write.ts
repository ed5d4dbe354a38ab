import type { RecordWrite } from '../../../writes/types';
import type { OpenEntity } from '../../orm-driver';
import { copyOf } from '../../driver-tools/values';
import type { MikroAccess } from '../mikro-access';
import type { MikroSubject } from '../mikro-subject';
import { fillRows } from '../rows/fill-rows';
import type { ChangeSet, Row } from '../types';
import { allOrNone, type Outcome, sendDelete, sendUpdate } from './rows-hit';
import { type AroundStatement, hearingStatements, type StatementResult } from './watch-statements';
import { WrittenRow } from './written-row';

type Open = OpenEntity<MikroSubject>;

/** The statements of one kind that MikroORM sends to one table, between two rounds of hooks. It reports what they wrote. */
export class TableWrite {
  readonly #access: MikroAccess;
  readonly #kind: RecordWrite['kind'];
  readonly #changeSets: readonly ChangeSet[];
  readonly #byPayload: ReadonlyMap<Row, ChangeSet>;
  readonly #written: WrittenRow[] = [];
  #deleted = 0;

  constructor(access: MikroAccess, kind: RecordWrite['kind'], changeSets: readonly ChangeSet[]) {
    this.#access = access;
    this.#kind = kind;
    this.#changeSets = changeSets;
    this.#byPayload = new Map(changeSets.map((changeSet) => [changeSet.payload, changeSet]));
  }

  /** A report waits for the next statement or the end, by when MikroORM has put what the database computed in the payload. */
  async around(send: () => Promise<unknown>): Promise<void> {
    if (this.#kind === 'update') await this.#readOldValues();
    try {
      await hearingStatements(this.#aroundStatement, send);
    } catch (error) {
      // With no transaction, a statement stays even if MikroORM then throws.
      if (!this.#access.host.handle.context) await this.#report().catch(() => undefined);
      throw error;
    }
    await this.#report();
  }

  /** A layer, a hook or the database itself may write a column that MikroORM never read. */
  #readOldValues(): Promise<void> {
    const gaps = this.#changeSets.flatMap((changeSet) => {
      const open = this.#open(changeSet);
      if (!open?.hasListeners) return [];
      const computed = open.subject.model.columns.filter(({ property }) => property.version || property.generated);
      return [
        open.subject.gapBefore([...Object.keys(changeSet.payload), ...computed.map(({ property }) => property.name)]),
      ];
    });
    return fillRows(this.#access, gaps);
  }

  readonly #aroundStatement: AroundStatement = async (payloads, send) => {
    const changeSets = this.#changeSetsOf(payloads);
    if (changeSets.length === 0) return send();
    await this.#report();
    // MikroORM renames the keys of embedded objects in place as it sends them.
    const rows = changeSets.map((changeSet) => {
      const open = this.#open(changeSet);
      return open && new WrittenRow(open, this.#kind, changeSet, copyOf(changeSet.payload));
    });
    const [result, hits] = await this.#send(changeSets, send);
    rows.forEach((row, index) => row && (!hits || hits[index]) && this.#written.push(row));
    return result;
  };

  #changeSetsOf(payloads: readonly Row[] | undefined): readonly ChangeSet[] {
    if (payloads) return payloads.flatMap((payload) => this.#byPayload.get(payload) ?? []);
    if (this.#kind !== 'destroy') return [];
    return this.#changeSets.slice(this.#deleted, (this.#deleted += this.#access.em.config.get('batchSize')));
  }

  async #send(changeSets: readonly ChangeSet[], send: () => Promise<StatementResult>): Promise<Outcome> {
    const [{ payload }] = changeSets as [ChangeSet];
    const hasNothingToWrite = this.#kind === 'update' && changeSets.length === 1 && Object.keys(payload).length === 0;
    if (this.#kind === 'create' || hasNothingToWrite) return [await send()];
    if (!changeSets.some((changeSet) => this.#open(changeSet)?.hasListeners)) return allOrNone(await send());
    return (this.#kind === 'update' ? sendUpdate : sendDelete)(this.#access, changeSets, send);
  }

  async #report(): Promise<void> {
    const written = this.#written.splice(0).filter((row) => row.complete());
    await fillRows(
      this.#access,
      written.flatMap((row) => row.gap() ?? []),
    );
    for (const row of written) row.report();
  }

  #open({ entity }: ChangeSet): Open | undefined {
    return this.#access.host.openEntity(entity) as Open | undefined;
  }
}
