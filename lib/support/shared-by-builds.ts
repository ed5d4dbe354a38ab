/** One value for the ESM and the CommonJS build, where a program loads both. */
export function sharedByBuilds<Value>(name: string, make: () => Value): Value {
  return ((globalThis as Record<symbol, Value | undefined>)[Symbol.for(`bedeck.${name}`)] ??= make());
}
