import type { Decorated } from '../decoration/types';
import type { Collection, Singular } from '../records/association-proxies';
import type { ModelClass } from '../records/types';
import { Builder } from './reflections/builder';
import type {
  BelongsToOptions,
  Declaration,
  Extension,
  HasManyOptions,
  HasOneOptions,
  JoinTableOptions,
  ParentDeclaration,
} from './types';

type Extended<Proxy, Extend> = Declaration<Decorated<Proxy, Extend extends readonly unknown[] ? Extend : [Extend]>>;
type ModelsOf<Targets> = {
  [Name in keyof Targets]: Targets[Name] extends new () => infer Model ? Model : never;
}[keyof Targets];

/**
 * The owner holds the key. Given a map of models it is polymorphic, and the map's keys are the stored names.
 *
 * @example
 * const associations = { album: () => belongsTo(Album), subject: () => belongsTo({ Author, Post }) };
 */
export function belongsTo<Model, const Extend extends Extension = [], const Key extends string = never>(
  target: ModelClass<Model>,
  options?: BelongsToOptions<NoInfer<Model>, Extend> & {
    readonly foreignKey?: Key;
    readonly where?: never;
    readonly query?: never;
  },
): ParentDeclaration<Extended<Singular<Model>, Extend>['~handle'], NoInfer<Key>>;
export function belongsTo<Model, const Extend extends Extension = []>(
  target: ModelClass<Model>,
  options?: BelongsToOptions<NoInfer<Model>, Extend>,
): Extended<Singular<Model>, Extend>;
export function belongsTo<Targets extends Record<string, ModelClass<unknown>>, const Extend extends Extension = []>(
  targets: Targets,
  options?: BelongsToOptions<unknown, Extend>,
): Extended<Singular<ModelsOf<Targets>>, Extend>;
export function belongsTo(target: unknown, options: unknown = {}): unknown {
  return new Builder('belongsTo', target, options);
}

/**
 * One record of the target holds the owner's key, or is reached through another association.
 *
 * @example
 * const associations = { profile: () => hasOne(Profile), country: () => hasOne(Country, { through: 'profile' }) };
 */
export function hasOne<Model, const Extend extends Extension = []>(
  target: ModelClass<Model>,
  options?: HasOneOptions<NoInfer<Model>, Extend>,
): Extended<Singular<Model>, Extend>;
export function hasOne(target: unknown, options: unknown = {}): unknown {
  return new Builder('hasOne', target, options);
}

/**
 * Records of the target hold the owner's key, or are reached through another association.
 *
 * @example
 * const associations = { memberships: () => hasMany(Membership), clubs: () => hasMany(Club, { through: 'memberships' }) };
 */
export function hasMany<Model, const Extend extends Extension = []>(
  target: ModelClass<Model>,
  options?: HasManyOptions<NoInfer<Model>, Extend>,
): Extended<Collection<Model>, Extend>;
export function hasMany(target: unknown, options: unknown = {}): unknown {
  return new Builder('hasMany', target, options);
}

/**
 * Owner and target are linked by a join table that has no model.
 *
 * @example
 * const associations = { tags: () => hasAndBelongsToMany(Tag) }; // posts_tags (post_id, tag_id)
 */
export function hasAndBelongsToMany<Model, const Extend extends Extension = []>(
  target: ModelClass<Model>,
  options?: JoinTableOptions<NoInfer<Model>, Extend>,
): Extended<Collection<Model>, Extend>;
export function hasAndBelongsToMany(target: unknown, options: unknown = {}): unknown {
  return new Builder('hasAndBelongsToMany', target, options);
}
