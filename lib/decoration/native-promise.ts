/** True for a promise of this realm or another; false for subclasses and lazy thenables, where `then` starts work. */
export function isNativePromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const { constructor, [Symbol.toStringTag]: tag } = value as Partial<Promise<unknown>>;
  if (constructor === Promise) return true;
  return tag === 'Promise' && /^function Promise\(\) \{\s+\[native code\]/.test(String(constructor));
}
