import type {
  Decorated,
  DecoratorLike,
  DecoratorName,
  Edited,
  Fits,
  Flatten,
  Layer,
  LayerTyping,
  Same,
  Without,
} from '../../decoration/types';
import type { Collection, Singular } from '../association-proxies';
import type { Repository } from '../queries/types';
import type { AnyRecord, AssociationName, Attributes, ModelClass } from '../types';

/** A model, and decorators for it. Several models are a union, and every model is `AnyRecord`. */
type Choice = readonly [model: unknown, decorators: readonly unknown[]];

/** Models are told apart by their columns. One that extends another has that one's decorators too. */
type DecoratorsFor<Model, Choices> = Choices extends readonly [readonly [infer Named, infer Decorators], ...infer Rest]
  ? [...(true extends IsOneOf<Model, Named> ? Flatten<Decorators> : []), ...DecoratorsFor<Model, Rest>]
  : [];

type IsOneOf<Model, Named> = Named extends unknown
  ? [Same<Attributes<Model>, Attributes<Named>>, Exclude<keyof Named, keyof Model>] extends [true, never]
    ? true
    : Same<Named, AnyRecord>
  : never;

type FitsOne<Model, Choices, More extends readonly unknown[]> = Fits<
  Model,
  [...DecoratorsFor<Model, Choices>, ...More]
>;

/** `unknown` if `More` fits the one model, or each of several. Parameters are what turns a union into an intersection. */
export type FitsEach<Model, Several, Choices, More extends readonly unknown[]> = [Several] extends [never]
  ? FitsOne<Model, Choices, More>
  : (Several extends ModelClass<infer Each> ? (fits: FitsOne<Each, Choices, More>) => void : never) extends (
        fits: infer All,
      ) => void
    ? All
    : never;

type Edit<Choices, Name, Substitutes extends unknown[]> = Choices extends readonly [
  readonly [infer Model, infer Decorators extends readonly unknown[]],
  ...infer Rest,
]
  ? [[Model, Edited<Decorators, Name, Substitutes>], ...Edit<Rest, Name, Substitutes>]
  : Choices;

/** A use case still passes for the one that it was made from, unless a layer that it has lost added a member. */
export type UnlessNeeded<Before, Choices, Name> = Choices extends readonly [
  readonly [infer Model, infer Decorators extends readonly unknown[]],
  ...infer Rest,
]
  ? [Decorated<Model, Without<Decorators, Name>>] extends [Decorated<Model, Decorators>]
    ? UnlessNeeded<Before, Rest, Name>
    : unknown
  : Before;

/**
 * The type of a model's records in a use case.
 *
 * @example
 * type PublishedArticle = InUse<Article, [[Article, [typeof Slugs]]]>;
 */
export type InUse<Model, Choices> = Model extends unknown ? Decorated<Model, LayersFor<Model, Choices>> : never;

type LayersFor<Model, Choices> = [...DecoratorsFor<Model, Choices>, UseCaseLayer<Choices>];

/**
 * Stands among a repository's decorators for its use case, and types the records that their associations give.
 *
 * @example
 * const articles: Repository<Article, [UseCaseLayer<[]>]> = db.with(Article).repository(Article);
 */
export interface UseCaseLayer<Choices> extends Layer<{ readonly '~typing': ReachesUseCase }, Choices> {
  readonly '~useCase'?: Choices;
}

export interface ReachesUseCase extends LayerTyping {
  readonly adds: AddsAnything<this['args']> extends true ? Reached<this['target'], this['args']> : unknown;
}

/** Most decorators add no members, and then the plain types make shorter messages. */
type AddsAnything<Choices> = Choices extends readonly [readonly [infer Model, infer Decorators], ...infer Rest]
  ? Same<Decorated<Model, Decorators>, Model> extends true
    ? AddsAnything<Rest>
    : true
  : false;

/**
 * A model's associations, as they are in a use case.
 *
 * @example
 * type Associations = Reached<User, [[Article, [typeof Slugs]]]>;
 */
export type Reached<Model, Choices> = {
  readonly [Name in AssociationName<Model> & keyof Model]: Model[Name] extends {
    readonly '~members': { readonly model: infer Target; readonly item: infer Item };
  }
    ? 'add' extends keyof Model[Name]
      ? Collection<Target, InUse<Target, Choices> & Item>
      : Singular<Target, InUse<Target, Choices> & Item>
    : never;
};

/**
 * The decorators of each model, named once. They apply to its own records, and to all that are reached from those.
 *
 * @example
 * const publishing = db.with(Article, Timestamps, AutosavesChildren).with(Favorite, countsInArticle);
 * const importing = publishing.without(Timestamps);
 */
export interface UseCase<Choices extends readonly Choice[] = readonly Choice[]> {
  /** A new use case with `more` outside the present decorators of a model, or of each in an array. */
  with<
    Model extends object = never,
    const More extends readonly DecoratorLike[] = [],
    Several extends ModelClass = never,
  >(
    model: ModelClass<Model> | readonly Several[],
    ...more: More & NoInfer<FitsEach<Model, Several, Choices, More>>
  ): UseCase<[...Choices, [Model | InstanceType<Several>, More]]>;
  /** A new use case with `more` outside the present decorators of every model, named or not. */
  withEvery<const More extends readonly DecoratorLike[]>(...more: More): UseCase<[...Choices, [AnyRecord, More]]>;
  /** A new use case in which no model has these classes. Naming one that none has is an error. */
  without<const Names extends readonly DecoratorName[]>(
    ...classes: Names
  ): UseCase<Edit<Choices, Names[number], []>> & UnlessNeeded<this, Choices, Names[number]>;
  /** A new use case with `other` wherever that class stood. */
  replace<Name extends DecoratorName, Other extends DecoratorLike>(
    decoratorClass: Name,
    other: Other,
  ): UseCase<Edit<Choices, Name, [Other]>> & UnlessNeeded<this, Choices, Name>;
  /** Any model's query and factory, whether or not it has decorators here. */
  repository<Model extends object>(model: ModelClass<Model>): Repository<Model, LayersFor<Model, Choices>>;
  /** Brings a record from elsewhere into this use case. */
  decorate<Model extends AnyRecord>(record: Model): InUse<Model, Choices>;
}
