import type { Model, ModelOptions } from 'sequelize';
import { SEQUELIZE_HOOKS } from './hook-names';
import { BaseHookSteps, checkedSlots, type HookStep, type Skippable, type Slots } from './hook-steps';

type SequelizeHook = (typeof SEQUELIZE_HOOKS)[number];

/**
 * What Sequelize gives a hook after the instance.
 *
 * @example
 * function audit(user: User, options: HookOptions<User, 'afterCreate'>) {}
 */
export type HookOptions<Instance extends Model, Hook extends string> =
  Required<NonNullable<ModelOptions<Instance>['hooks']>> extends Record<Hook, infer Declared>
    ? Parameters<Extract<Declared, (...args: never[]) => unknown>>[1]
    : unknown;

/**
 * A model's hooks, as steps that a use case can skip.
 *
 * @example
 * await userSteps.without(welcome).during(() => User.create({ email }));
 */
export interface HookSteps<Slot extends string = string> extends Skippable {
  /** Runs the slot's steps one after another, with the model as `this`, as Sequelize runs its hooks. */
  run(slot: Slot, instance: object, ...rest: unknown[]): Promise<void>;
  /** Makes the hook that stands here the step of that name, for a body that needs what is around it. */
  inPlace<Hook>(name: string, hook: Hook): Hook;
}

/**
 * Names the steps of each hook's slot. A string is the name of an `inPlace` step. `npx bedeck unhook` writes this for you.
 *
 * @example
 * export const userSteps = hookSteps({ beforeCreate: [normalize], afterCreate: [welcome] });
 */
export function hookSteps<const Given extends Slots<SequelizeHook, HookStep | string>>(
  slots: Given,
): HookSteps<keyof Given & string> {
  return new SequelizeSteps(checkedSlots(slots, SEQUELIZE_HOOKS, true));
}

class SequelizeSteps extends BaseHookSteps implements HookSteps {
  async run(slot: string, instance: object, ...rest: unknown[]): Promise<void> {
    for (const step of this.dueIn(slot)) await Reflect.apply(step, instance.constructor, [instance, ...rest]);
  }

  inPlace<Hook>(name: string, hook: Hook): Hook {
    // Refuses a name that no slot lists.
    this.without(name);
    if (Array.isArray(hook)) return hook.map((each: unknown) => this.inPlace(name, each)) as Hook;
    if (typeof hook !== 'function') return hook;
    const isSkipped = () => this.isSkipped(name);
    return function (this: unknown, ...args: unknown[]): unknown {
      return isSkipped() ? undefined : Reflect.apply(hook, this, args);
    } as Hook;
  }
}
