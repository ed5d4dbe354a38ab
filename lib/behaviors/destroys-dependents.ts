import type { Traits } from '../decoration/traits';
import { BedeckError } from '../errors/bedeck-error';
import type { Dependent, Reflection } from '../records/association-types';
import { recordTools } from '../records/tools/record-tools';
import { RuleLayer } from '../records/tools/rule-layer';
import type { AnyRecord } from '../records/types';
import { atomically } from '../writes/atomically';
import { CallValue } from '../writes/calls/call-context';
import { checkAssociationMap } from './arguments/checks';
import type { NamesAssociations } from './arguments/typing';
import { describeValue } from './arguments/wording';
import { parentUpdates } from './updates-parents';

/** The rows that this call chain is in the middle of destroying. A cycle ends where it meets one. */
const underWay = new CallValue<Set<unknown>>();

/**
 * Deals with associated records when their owner is destroyed, and when they are removed or replaced.
 * It reads them afresh, and does all in one transaction.
 *
 * @example
 * albums.with(withArguments(DestroysDependents, { photos: 'destroy', shares: 'delete', orders: 'restrict' }));
 */
export class DestroysDependents extends RuleLayer {
  declare static readonly '~typing': NamesAssociations;
  static override readonly '~traits': Traits = { batchable: true };
  readonly #record: AnyRecord;
  readonly #dependents: Readonly<Record<string, Dependent>>;

  constructor(record: AnyRecord, dependents: Readonly<Record<string, Dependent>>) {
    checkAssociationMap('DestroysDependents', record, dependents, complaintAbout);
    super(record, { dependents });
    this.#record = record;
    this.#dependents = dependents;
  }

  override async destroy(): Promise<void> {
    if (this.#record.isDestroyed) return super.destroy();
    const rows = underWay.current ?? new Set();
    const row = identify(this.#record);
    const isFirst = !rows.has(row);
    await atomically(this.#record, async () => {
      rows.add(row);
      try {
        await underWay.during(rows, () => this.#cascade((other) => rows.has(identify(other))));
      } finally {
        if (isFirst) rows.delete(row);
      }
    });
  }

  async #cascade(isUnderWay: (record: AnyRecord) => boolean): Promise<void> {
    const tools = recordTools(this.#record);
    const entries = Object.entries(this.#dependents).map(([name, how]) => ({
      association: tools.association(name),
      how,
    }));
    const parents = Object.keys(this.#dependents).filter((name) => tools.model.reflectOn(name).kind === 'belongsTo');
    const rule = parentUpdates(parents, 'move');
    // SQLite has no row locks, so locking would only cost a read there.
    if (this.#record.database.dialect === 'postgres') await tools.lockRow('destroy', [], rule);
    for (const { association, how } of entries) {
      if (how !== 'restrict' || !(await association.exists())) continue;
      throw new BedeckError(
        'DESTROY_RESTRICTED',
        `${tools.model.name}.${association.reflection.name} is not empty, so this ${tools.model.name} cannot be destroyed. Remove or destroy what it holds first.`,
      );
    }
    // A row must be gone before the parent that it names, and stay until its own children are.
    const release = async (ofParents: boolean) => {
      for (const { association, how } of entries) {
        if (how !== 'restrict' && (association.reflection.kind === 'belongsTo') === ofParents)
          await association.release(how, isUnderWay);
      }
    };
    await release(false);
    await super.destroy();
    await release(true);
  }
}

function identify(record: AnyRecord): unknown {
  const { rowId, bare } = recordTools(record);
  return rowId ?? bare;
}

function complaintAbout({ kind, isReadonly }: Reflection, how: unknown): string | false {
  const choices = kind === 'belongsTo' ? ['destroy', 'delete'] : ['destroy', 'delete', 'nullify', 'restrict'];
  if (!choices.includes(how as string))
    return `a ${kind} takes one of '${choices.join("', '")}', not ${describeValue(how)}`;
  return isReadonly && how !== 'restrict' && "it is read-only, so it takes only 'restrict'";
}
