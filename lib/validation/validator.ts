import type { Issue } from '../errors/issue';

/**
 * Gives the issues that an object has, at once or as a promise.
 *
 * @example
 * const titled: Validator<Album> = { validate: (album) => (album.title ? [] : [{ path: 'title', message: 'is required' }]) };
 */
export interface Validator<Target = object> {
  validate(target: Target): readonly Issue[] | Promise<readonly Issue[]>;
}

export interface StandardResult {
  readonly issues?:
    | readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
      }[]
    | undefined;
}

/** The part of https://standardschema.dev that validation needs. */
export interface StandardSchema {
  readonly '~standard': { readonly validate: (value: unknown) => StandardResult | Promise<StandardResult> };
}

/**
 * What is accepted wherever a validator is: a `Validator`, or any Standard Schema (zod, valibot, arktype).
 *
 * @example
 * const rules: ValidatorLike = z.object({ title: z.string().min(1) });
 */
export type ValidatorLike<Target = object> = Validator<Target> | StandardSchema;
