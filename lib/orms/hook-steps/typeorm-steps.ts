import { TYPEORM_HOOKS } from './hook-names';
import {
  BaseHookSteps,
  checkedSlots,
  type HookStep,
  type Skippable,
  type Slots,
  type StepsInPlace,
} from './hook-steps';

type TypeOrmHook = (typeof TYPEORM_HOOKS)[number];

/**
 * An entity's listeners, or a subscriber's methods, as steps that a use case can skip.
 *
 * @example
 * await userSteps.without(welcome).during(() => users.save(user));
 */
export interface HookSteps<Slot extends string = string> extends Skippable {
  /** Starts the slot's steps together, with the entity as `this`, as TypeORM starts its listeners. */
  run(slot: Slot, entity: object): Promise<void> | void;
}

/**
 * Names the steps of each listener's slot. A string names a step that stays in place, such as a subscriber's method.
 * `npx bedeck unhook` writes this for you.
 *
 * @example
 * export const userSteps = hookSteps({ beforeInsert: [normalize], afterInsert: [welcome] });
 */
export function hookSteps<const Given extends Slots<TypeOrmHook, HookStep | string>>(
  slots: Given,
): HookSteps<keyof Given & string> & StepsInPlace {
  return new TypeOrmSteps(checkedSlots(slots, TYPEORM_HOOKS));
}

class TypeOrmSteps extends BaseHookSteps implements HookSteps {
  run(slot: string, entity: object): Promise<void> | void {
    const results = this.dueIn(slot).map((step): unknown => Reflect.apply(step, entity, []));
    // TypeORM waits only for real promises, and goes straight on if there are none.
    const promises = results.filter((result) => result instanceof Promise);
    return promises.length === 0 ? undefined : Promise.all(promises).then(() => undefined);
  }
}
