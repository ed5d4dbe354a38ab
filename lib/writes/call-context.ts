import { AsyncLocalStorage } from 'node:async_hooks';
import { sharedByBuilds } from '../support/shared-by-builds';

interface Binding {
  readonly key: CallValue<unknown>;
  readonly value: unknown;
  readonly next: Binding | undefined;
}

// One for everything, because each AsyncLocalStorage makes every promise in the process slower.
const context = sharedByBuilds('callContext', () => new AsyncLocalStorage<Binding | undefined>());

/**
 * A value that follows one async call chain, for a behaviour that must know what the calls around it are doing.
 * Concurrent callers and effects do not see it.
 *
 * @example
 * const editor = new CallValue<string>();
 * await editor.during('ann', () => post.save()); // in each layer, editor.current is 'ann'
 */
export class CallValue<Value> {
  /** @internal */
  reachesEffects = false;

  /** What the nearest `during` in this call chain was given. */
  get current(): Value | undefined {
    let binding = context.getStore();
    while (binding !== undefined && binding.key !== this) binding = binding.next;
    return binding?.value as Value | undefined;
  }

  /** Runs `call`, and all that it starts, with this value. */
  during<Result>(value: Value, call: () => Result): Result {
    return context.run({ key: this, value, next: without(context.getStore(), this) }, call);
  }

  /** @internal For the rest of the caller's chain, where there is no call to wrap. */
  enter(value: Value): void {
    context.enterWith({ key: this, value, next: without(context.getStore(), this) });
  }
}

/** Runs `work` as if no save were under way around it. Transactions stay as they are. */
export function apartFromCall<Result>(work: () => Result): Result {
  return context.run(without(context.getStore(), undefined), work);
}

/** Leaves out one key, or else all that do not reach effects. That keeps the list short at any depth of calls. */
function without(binding: Binding | undefined, key: object | undefined): Binding | undefined {
  if (binding === undefined) return undefined;
  if (binding.key === key) return binding.next;
  const next = without(binding.next, key);
  if (key === undefined && !binding.key.reachesEffects) return next;
  return next === binding.next ? binding : { key: binding.key, value: binding.value, next };
}
