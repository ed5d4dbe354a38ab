import type { ts } from 'ts-morph';
import { SEQUELIZE_HOOKS, TYPEORM_HOOKS } from '../../orms/hook-steps/hook-names';

export type Orm = 'typeorm' | 'sequelize';

/** One function in one of an ORM's slots. */
export interface Hook {
  readonly orm: Orm;
  readonly model: string;
  readonly slot: string;
  /** What the code calls it, if anything. */
  readonly name: string | undefined;
  /** A class's member, or the expression or method that an option or a call gives. */
  readonly node: ts.Node;
  /** On a class's member: what makes it a hook. */
  readonly decorator?: ts.Decorator;
  /** A function that is made a step where it is declared, and what its steps are named after. */
  readonly home?: { readonly node: ts.Node; readonly title: string };
  /** For a step of an earlier run: the function, or its name. */
  readonly code?: ts.Node;
  readonly fate: Fate;
}

export type Fate =
  | { readonly kind: 'moved' | 'stub' }
  /** `in place` is a step whose body stays where it is. `left` is not touched. */
  | { readonly kind: 'in place' | 'left'; readonly reason: string };

const OTHER_HOOKS: [RegExp, string][] = [
  [/^(afterLoad|(before|after)(Find\w*|Count))$/, 'it is a load hook'],
  [/^(before|after)(Bulk(Create|Update|Destroy|Restore)|Upsert)$/, 'it is a bulk hook'],
  [
    /^(before|after)(BulkSync|Sync|Define|Init|Associate|Connect|Disconnect|Query|PoolAcquire)$/,
    'it is no hook of a record',
  ],
];

export function hooksOf(orm: Orm): readonly string[] {
  return orm === 'typeorm' ? TYPEORM_HOOKS : SEQUELIZE_HOOKS;
}

/** Why a hook of the ORM's has no steps. Nothing for one that has, or for a name that is no hook. */
export function reasonForSlot(slot: string): string | undefined {
  return OTHER_HOOKS.find(([pattern]) => pattern.test(slot))?.[1];
}

export function isSlot(orm: Orm, slot: string | undefined): slot is string {
  return slot !== undefined && (hooksOf(orm).includes(slot) || reasonForSlot(slot) !== undefined);
}

/** The slots that it runs in. Sequelize adds a save hook to those of create and update, as it is declared. */
export function eventsOf({ slot }: Pick<Hook, 'slot'>): string[] {
  return slot.endsWith('Save') ? ['Create', 'Update'].map((event) => slot.replace('Save', event)) : [slot];
}

/** The first reason to leave it, or else the first to keep its body in place. */
export function fateOf(
  reasonsToLeave: readonly (string | false | undefined)[],
  reasonToStay: () => string | false | undefined,
): Fate {
  const left = reasonsToLeave.find(Boolean);
  if (left) return { kind: 'left', reason: left };
  const reason = reasonToStay();
  return reason ? { kind: 'in place', reason } : { kind: 'moved' };
}

export function isChanged({ fate }: Hook): boolean {
  return fate.kind === 'moved' || fate.kind === 'in place';
}

/** The node that is edited to make it a step. */
export function stepNodeOf({ home, node }: Hook): ts.Node {
  return home?.node ?? node;
}

export function byModel(hooks: readonly Hook[]): Hook[][] {
  const keyOf = ({ orm, model }: Hook) => `${orm} ${model}`;
  return [...new Set(hooks.map(keyOf))].map((key) => hooks.filter((hook) => keyOf(hook) === key));
}
