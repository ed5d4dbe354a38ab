import type { Model, ModelOptions } from 'sequelize';
import { SEQUELIZE_HOOKS } from './hook-names';
import {
  BaseHookSteps,
  checkedSlots,
  type HookStep,
  type Skippable,
  type Slots,
  type StepsInPlace,
} from './hook-steps';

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
 * Names the steps of each hook's slot. A string names a step that stays in place. `npx bedeck unhook` writes this for you.
 *
 * @example
 * export const userSteps = hookSteps({ beforeCreate: [normalize], afterCreate: [welcome] });
 */
export function hookSteps<const Given extends Slots<SequelizeHook, HookStep | string>>(
  slots: Given,
): HookSteps<keyof Given & string> & StepsInPlace {
  return new SequelizeSteps(checkedSlots(slots, SEQUELIZE_HOOKS));
}

class SequelizeSteps extends BaseHookSteps implements HookSteps {
  async run(slot: string, instance: object, ...rest: unknown[]): Promise<void> {
    for (const step of this.dueIn(slot)) await Reflect.apply(step, instance.constructor, [instance, ...rest]);
  }
}
