import { type Key, type Method, STACK } from './protocol';

/** What a forwarder needs of the decorated object that it is called on. */
export interface Dispatcher {
  readonly proxy: object;
  declarerOf(name: Key, method: Method): Dispatcher | undefined;
  call(declarer: Dispatcher | undefined, name: Key, method: Method, args: unknown[]): unknown;
}

// In `x.save()`, the call comes straight after the read. Remembering the read spares the call a second trip through
// the Proxy and a second search. The call forgets it again, so that it keeps no object alive.
let readFrom: Dispatcher | undefined;
let readDeclarer: Dispatcher | undefined;
let readForwarder: Method | undefined;

export function handOut(forwarder: Method, from: Dispatcher, declarer: Dispatcher | undefined): Method {
  readFrom = from;
  readDeclarer = declarer;
  return (readForwarder = forwarder);
}

interface Forwarders {
  readonly isValue: boolean;
  readonly byName: Map<Key, Method>;
}

const forwarders = new WeakMap<Method, Forwarders>();

/**
 * The function that a decorated object hands out for `method`. Like any method it takes its object from `this`,
 * so one serves every instance, `x.save === x.save`, and a detached call is unbound.
 */
export function forwarderFor(name: Key, method: Method): Method {
  const { byName } = forwardersOf(method);
  let forwarder = byName.get(name);
  if (forwarder === undefined) byName.set(name, (forwarder = createForwarder(name, method)));
  return forwarder;
}

/** The method that a forwarder stands for. Anything else is given back as it is. */
export function methodBehind(name: Key, value: unknown): unknown {
  const method = typeof value === 'function' ? (Reflect.getPrototypeOf(value) as Method) : undefined;
  return method && forwarders.get(method)?.byName.get(name) === value ? method : value;
}

/** True for a class or a callback that an object merely holds. Those keep their identity. */
export function isPlainValue(value: Method): boolean {
  return forwardersOf(value).isValue;
}

function forwardersOf(method: Method): Forwarders {
  let found = forwarders.get(method);
  if (found === undefined) forwarders.set(method, (found = { isValue: ignoresReceiver(method), byName: new Map() }));
  return found;
}

// The language offers no other way to tell `{ greet() {} }` from `{ onDone: () => {} }`.
function ignoresReceiver(value: Method): boolean {
  const source = Function.prototype.toString.call(value);
  if (Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false) return true;
  return (
    /^(async\s*)?(function\b|\(|[\w$]+\s*=>)/.test(source) && !/\b(_?this\d*|super)\b|\[native code\]/.test(source)
  );
}

function createForwarder(name: Key, method: Method): Method {
  function forwarder(this: unknown, ...args: unknown[]): unknown {
    if (new.target) return Reflect.construct(method, args);
    const from = readFrom;
    const declarer = readDeclarer;
    readFrom = readDeclarer = undefined;
    if (from !== undefined && from.proxy === this && readForwarder === forwarder)
      return from.call(declarer, name, method, args);
    const dispatcher = (this as { [STACK]?: Dispatcher } | null | undefined)?.[STACK];
    if (dispatcher === undefined) return Reflect.apply(method, this, args);
    return dispatcher.call(dispatcher.declarerOf(name, method), name, method, args);
  }
  // Inheriting shows the method's own name, length and attached properties, such as a mock's calls.
  Reflect.deleteProperty(forwarder, 'name');
  Reflect.deleteProperty(forwarder, 'length');
  forwarder.prototype = method.prototype as unknown;
  return Object.setPrototypeOf(forwarder, method) as Method;
}
