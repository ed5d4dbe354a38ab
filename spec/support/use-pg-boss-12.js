/** A hook for `module.register`, which gives pg-boss 12 to whatever imports pg-boss. */
export function resolve(specifier, context, next) {
  return next(specifier === 'pg-boss' ? 'pg-boss-12' : specifier, context);
}
