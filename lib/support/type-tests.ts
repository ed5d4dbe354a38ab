export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** True for `{}` and `Object.create(null)`, from this realm or another. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** True for a function written with `class`. */
export function isClass(value: unknown): boolean {
  return typeof value === 'function' && /^class\b/.test(String(value));
}

export function hasMethod(value: unknown, name: PropertyKey): boolean {
  return isObject(value) && typeof (value as Record<PropertyKey, unknown>)[name] === 'function';
}
