let packageUrl;

export function initialize(data) {
  packageUrl = data;
}

/** A package can import itself by name, so `bedeck` is looked up as if the release's own file had asked for it. */
export function resolve(specifier, context, next) {
  return next(specifier, /^bedeck($|\/)/.test(specifier) ? { ...context, parentURL: packageUrl } : context);
}
