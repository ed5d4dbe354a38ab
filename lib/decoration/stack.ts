import { isObject } from '../support/type-tests';
import { isDerived } from './derived-methods';
import { type Dispatcher, forwarderFor, handOut, isPlainValue } from './forwarder';
import { defineOverride, describeOverride, overriderOf } from './layer-properties';
import { needsOutwardPromise, outwardPromise } from './outward-promise';
import { AROUND_LAYER_CALL, type AroundLayerCall, type Key, type Members, type Method, STACK } from './protocol';
import { firstWritable, type Member, type Shape } from './shape';

/** Stands around each call made on a stack, while it is traced. */
export interface Observer {
  /** It stays on stacks of this depth or more, and only visits those beneath. */
  readonly depth: number;
  around(stack: Stack, declarer: Stack | undefined, name: Key, proceed: () => unknown): unknown;
}

/**
 * One layer and all beneath it. It is also the handler of `proxy`, the one Proxy that callers see, which
 * goes straight to the owner of each name however many layers there are.
 * Its helpers are not `#private`, which would make each of these many objects larger and slower to build.
 */
export class Stack implements ProxyHandler<object>, Dispatcher {
  readonly proxy: object;
  observer: Observer | undefined;

  constructor(
    readonly bare: Members,
    readonly inner: Stack | undefined,
    readonly layer: Members,
    readonly args: readonly unknown[],
    readonly shape: Shape,
    proxyTarget: object,
  ) {
    const watching = inner === undefined ? undefined : inner.observer;
    this.observer = watching !== undefined && watching.depth <= inner!.depth ? watching : undefined;
    this.proxy = new Proxy(proxyTarget, this);
  }

  get depth(): number {
    return this.shape.depth;
  }

  get(_target: object, name: Key): unknown {
    if (name === STACK) return this;
    let member = this.shape.members.get(name);
    while (member !== undefined && !member.canRead) member = member.beneath;
    if (member === undefined) return this.readBeneath(name);

    const declarer = this.at(member.depth);
    const { layer } = declarer;
    if (member.isMethod) return this.method(name, declarer, layer[name], member);
    return this.outward(isDerived(layer, name) ? Reflect.get(layer, name, this.proxy) : layer[name]);
  }

  set(_target: object, name: Key, value: unknown, receiver: object): boolean {
    // An object that inherits from this one gets a property of its own.
    if (receiver !== this.proxy && Object.prototype.isPrototypeOf.call(this.proxy, receiver))
      return Reflect.set(this.bare, name, value, receiver);
    const declared = this.shape.members.get(name);
    const overrider = typeof value === 'function' && declared?.isMethod !== false && overriderOf(this, name);
    if (overrider) return defineOverride(overrider, name, { value });
    const member = firstWritable(declared);
    if (member !== undefined) {
      const { layer } = this.at(member.depth);
      return Reflect.set(layer, name, value, !member.isMethod && isDerived(layer, name) ? this.proxy : layer);
    }
    const { bare } = this;
    if (name in bare) {
      const runsSetterOnProxy = isDerived(bare, name) && typeof value !== 'function';
      return Reflect.set(bare, name, value, runsSetterOnProxy ? this.proxy : bare);
    }
    return declared === undefined && Reflect.set(this.fieldOwner(name)?.layer ?? bare, name, value);
  }

  has(_target: object, name: Key): boolean {
    return name in this.bare || this.shape.members.has(name) || this.fieldOwner(name) !== undefined;
  }

  getOwnPropertyDescriptor(target: object, name: Key): PropertyDescriptor | undefined {
    const own = Reflect.getOwnPropertyDescriptor(this.bare, name);
    const overrider = overriderOf(this, name);
    // A Proxy must describe a sealed property of its target exactly as it is.
    const isFree = this.hasStandIn || (own ? own.configurable : Reflect.isExtensible(target));
    return (overrider && isFree ? describeOverride(this, overrider, name, own?.enumerable === true) : undefined) ?? own;
  }

  defineProperty(_target: object, name: Key, descriptor: PropertyDescriptor): boolean {
    const isReplacement =
      descriptor.configurable !== false && ['value', 'get', 'set'].some((part) => part in descriptor);
    const overrider = isReplacement && overriderOf(this, name);
    return overrider
      ? defineOverride(overrider, name, descriptor)
      : Reflect.defineProperty(this.bare, name, descriptor);
  }

  deleteProperty(_target: object, name: Key): boolean {
    const member = this.shape.members.get(name);
    // What was put over a layer's member, as a spy is, went to that layer.
    const overwritten = member && this.at(member.depth).layer;
    if (overwritten && Object.hasOwn(overwritten, name)) return Reflect.deleteProperty(overwritten, name);
    const fieldOwner = name in this.bare ? undefined : this.fieldOwner(name);
    return Reflect.deleteProperty(fieldOwner?.layer ?? this.bare, name);
  }

  /** Runs `method` on the object that declares it, and keeps what lies beneath this proxy from escaping. */
  call(declarer: Stack | undefined, name: Key, method: Method, args: unknown[]): unknown {
    const result =
      this.observer === undefined
        ? this.invoke(declarer, name, method, args)
        : this.observer.around(this, declarer, name, this.invoke.bind(this, declarer, name, method, args));
    if (!isObject(result)) return result;
    if (this.contains(result)) return this.proxy;
    return needsOutwardPromise(result) ? outwardPromise(result, method, this.outward.bind(this)) : result;
  }

  private outward(value: unknown): unknown {
    return isObject(value) && this.contains(value) ? this.proxy : value;
  }

  private invoke(declarer: Stack | undefined, name: Key, method: Method, args: unknown[]): unknown {
    const { bare } = this;
    if (declarer === undefined) return Reflect.apply(method, bare, args);
    const { layer, inner } = declarer;
    if (!(AROUND_LAYER_CALL in bare)) return Reflect.apply(method, layer, args);
    const around = bare[AROUND_LAYER_CALL] as AroundLayerCall;
    return around(layer, inner === undefined ? bare : inner.proxy, name, method, args);
  }

  private readBeneath(name: Key): unknown {
    const { bare } = this;
    const value: unknown = isDerived(bare, name) ? Reflect.get(bare, name, this.proxy) : bare[name];
    if (typeof value === 'function') return name === 'constructor' ? value : this.method(name, undefined, value);
    if (value !== undefined || name in bare) return value;
    const owner = this.fieldOwner(name);
    return owner && this.method(name, owner, owner.layer[name]);
  }

  private method(name: Key, declarer: Stack | undefined, value: unknown, member?: Member): unknown {
    if (typeof value !== 'function') return value;
    for (let stack: Stack | undefined = this; stack !== declarer && stack !== undefined; stack = stack.inner) {
      const field = Object.hasOwn(stack.layer, name) && stack.layer[name];
      if (typeof field === 'function' && !stack.args.includes(field))
        return handOut(forwarderFor(name, field as Method), this, stack);
    }
    const owner = declarer?.layer ?? this.bare;
    const method = value as Method;
    if (isDerived(owner, name)) return method;
    if (member === undefined) {
      const staysAsItIs = isPlainValue(method) || (Object.hasOwn(owner, name) && this.lockedSinceWrapping(owner, name));
      return staysAsItIs ? method : handOut(forwarderFor(name, method), this, declarer);
    }
    if (member.method !== method) {
      member.method = method;
      member.forwarder = forwarderFor(name, method);
    }
    return handOut(member.forwarder!, this, declarer);
  }

  get hasStandIn(): boolean {
    return false;
  }

  /** A Proxy must give a frozen property of its target exactly as it is. */
  private lockedSinceWrapping(owner: Members, name: Key): boolean {
    return owner === this.bare && !this.hasStandIn && isLocked(owner, name);
  }

  declarerOf(name: Key, method: Method): Stack | undefined {
    let member = this.shape.members.get(name);
    for (let stack: Stack | undefined = this; stack !== undefined; stack = stack.inner) {
      if (member !== undefined && member.depth > stack.depth) member = member.beneath;
      const declares = member?.depth === stack.depth && member.isMethod;
      if ((declares || Object.hasOwn(stack.layer, name)) && stack.layer[name] === method) return stack;
    }
    return undefined;
  }

  private at(depth: number): Stack {
    let stack: Stack = this;
    while (stack.depth > depth) stack = stack.inner!;
    return stack;
  }

  private fieldOwner(name: Key): Stack | undefined {
    let innermost: Stack | undefined;
    for (let stack: Stack | undefined = this; stack !== undefined; stack = stack.inner) {
      if (Object.hasOwn(stack.layer, name)) innermost = stack;
    }
    return innermost;
  }

  contains(value: object): boolean {
    for (let stack: Stack | undefined = this; stack !== undefined; stack = stack.inner) {
      if (value === stack.layer || value === stack.proxy) return true;
    }
    return value === this.bare;
  }
}

export function stackOf(value: unknown): Stack | undefined {
  if (!isObject(value)) return undefined;
  const stack = (value as { [STACK]?: Stack })[STACK];
  // An object that merely inherits from a decorated one, or a mock that answers every name, is not decorated.
  return stack?.proxy === value ? stack : undefined;
}

export function isLocked(object: object, name: Key): boolean {
  const descriptor = Reflect.getOwnPropertyDescriptor(object, name);
  return descriptor?.configurable === false && !descriptor.writable;
}
