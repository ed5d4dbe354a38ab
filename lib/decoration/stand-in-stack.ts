import { INSPECT, type Key, type Members } from './protocol';
import type { Shape } from './shape';
import { isLocked, Stack } from './stack';

/**
 * A stack whose Proxy has a stand-in for its target. A Proxy may not answer differently from a frozen property of
 * its target, and Node's `inspect` calls the target's own method with the Proxy as `this`, so either takes a target of our own.
 */
export class StandInStack extends Stack {
  constructor(bare: Members, inner: Stack | undefined, layer: Members, args: readonly unknown[], shape: Shape) {
    super(bare, inner, layer, args, shape, standInFor(bare, shape));
  }

  ownKeys(): Key[] {
    return Reflect.ownKeys(this.bare);
  }

  override getOwnPropertyDescriptor(standIn: object, name: Key): PropertyDescriptor | undefined {
    const descriptor = super.getOwnPropertyDescriptor(standIn, name);
    if (Array.isArray(standIn) && name === 'length') return { ...descriptor, writable: true };
    return descriptor && { ...descriptor, configurable: true };
  }

  getPrototypeOf(): object | null {
    return Reflect.getPrototypeOf(this.bare);
  }

  setPrototypeOf(_standIn: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.bare, prototype);
  }

  preventExtensions(): boolean {
    return false;
  }

  override get hasStandIn(): boolean {
    return true;
  }
}

export function needsStandIn(bare: Members, inner: Stack | undefined, shape: Shape): boolean {
  if (inner === undefined ? INSPECT in bare || hasFrozenMethod(bare) : inner.hasStandIn) return true;
  return shape.newNames.length > 0 && overridesLockedName(bare, shape);
}

function overridesLockedName(bare: Members, shape: Shape): boolean {
  for (const name of shape.newNames) {
    if (name === INSPECT || (Object.hasOwn(bare, name) && isLocked(bare, name))) return true;
  }
  return false;
}

function hasFrozenMethod(bare: Members): boolean {
  if (Object.isExtensible(bare)) return false;
  return Reflect.ownKeys(bare).some((name) => {
    return typeof Reflect.getOwnPropertyDescriptor(bare, name)!.value === 'function' && isLocked(bare, name);
  });
}

function standInFor(bare: Members, shape: Shape): object {
  const callable = {
    call(...args: unknown[]): unknown {
      return Reflect.apply(bare as unknown as () => unknown, this, args);
    },
  };
  const standIn = typeof bare === 'function' ? callable.call : Array.isArray(bare) ? [] : {};
  return Object.assign(standIn, {
    [INSPECT](this: Record<symbol, (...args: unknown[]) => unknown>, ...args: unknown[]): unknown {
      return shape.members.has(INSPECT) ? this[INSPECT]!(...args) : bare;
    },
  });
}
