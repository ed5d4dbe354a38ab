import { TYPEORM_HOOKS } from './hook-names';
import { BaseHookSteps, checkedSlots, type Skippable, type Slots } from './hook-steps';

type TypeOrmHook = (typeof TYPEORM_HOOKS)[number];

/**
 * An entity's listeners, as steps that a use case can skip.
 *
 * @example
 * await userSteps.without(welcome).during(() => users.save(user));
 */
export interface HookSteps<Slot extends string = string> extends Skippable {
  /** Starts the slot's steps together, with the entity as `this`, as TypeORM starts its listeners. */
  run(slot: Slot, entity: object): Promise<void> | void;
}

/**
 * Names the steps of each listener's slot. `npx bedeck unhook` writes this for you.
 *
 * @example
 * export const userSteps = hookSteps({ beforeInsert: [normalize], afterInsert: [welcome] });
 */
export function hookSteps<const Given extends Slots<TypeOrmHook>>(slots: Given): HookSteps<keyof Given & string> {
  return new TypeOrmSteps(checkedSlots(slots, TYPEORM_HOOKS, false));
}

class TypeOrmSteps extends BaseHookSteps implements HookSteps {
  run(slot: string, entity: object): Promise<void> | void {
    const results = this.dueIn(slot).map((step): unknown => Reflect.apply(step, entity, []));
    // TypeORM waits only for real promises, and goes straight on if there are none.
    const promises = results.filter((result) => result instanceof Promise);
    return promises.length === 0 ? undefined : Promise.all(promises).then(() => undefined);
  }
}
