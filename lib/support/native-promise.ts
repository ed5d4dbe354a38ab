/** True for a promise of this realm or another; false for subclasses and lazy thenables, where `then` starts work. */
export function isNativePromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const { constructor, [Symbol.toStringTag]: tag } = value as Partial<Promise<unknown>>;
  if (constructor === Promise) return true;
  return tag === 'Promise' && /^function Promise\(\) \{\s+\[native code\]/.test(String(constructor));
}

const OF_PRIMITIVE = Symbol('gives no object');

/** Marks a promise that cannot give a bare object, so that the layers which pass it on need not each watch it. */
export function ofPrimitive<Value>(promise: Promise<Value>): Promise<Value> {
  (promise as { [OF_PRIMITIVE]?: true })[OF_PRIMITIVE] = true;
  return promise;
}

export function isOfPrimitive(value: object): boolean {
  return (value as { [OF_PRIMITIVE]?: true })[OF_PRIMITIVE] === true;
}
