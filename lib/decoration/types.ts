/**
 * Anything with `decorate(target)`. Write one to choose decorators late, or to let two lists name each other.
 *
 * @example
 * const lazily: Decorator<Author> = { decorate: (author) => authorDecorators.decorate(author) };
 */
export interface Decorator<Target = object, Result = unknown> {
  decorate(target: Target): Result;
}

/**
 * A class whose constructor takes the wrapped object first and its collaborators after it.
 *
 * @example
 * const classes: DecoratorClass[] = decoratorsOf(photo);
 */
export type DecoratorClass = new (target: never, ...collaborators: never[]) => object;

/**
 * What is accepted wherever a decorator is: a `Decorator`, or a decorator class with no collaborators.
 *
 * @example
 * const chosen: DecoratorLike[] = quiet ? [] : [withArguments(LogsSaves, console)];
 */
export type DecoratorLike = Decorator<never> | (new (target_andForMoreUse_withArguments: never) => object);

/** A class or a hand-written decorator, as `without` and `replace` name it. */
export type DecoratorName = DecoratorClass | Decorator<never> | (abstract new (...args: never[]) => object);

/**
 * Lets a class whose needs and additions depend on its arguments work them out from `this`.
 *
 * @example
 * interface NeedsNamed extends LayerTyping { needs: this['args'] extends readonly [infer Name extends string] ? Record<Name, string> : unknown }
 * class Trims { declare static readonly '~typing': NeedsNamed; constructor(record: object, name: string) {} }
 */
export interface LayerTyping {
  readonly target: unknown;
  readonly args: unknown;
  readonly needs: unknown;
  readonly adds: unknown;
}

/** A decorator class as a type, with the arguments that it was given. */
export interface Layer<Class, Args> {
  readonly '~layer': { readonly class: Class; readonly args: Args };
}

/** Nested lists as one tuple of layers. An array of unknown length adds nothing that types can see. */
export type Flatten<Decorators> = Decorators extends readonly [infer First, ...infer Rest]
  ? [...(First extends { readonly '~decorators': infer Nested } ? Flatten<Nested> : [First]), ...Flatten<Rest>]
  : Decorators extends readonly [...infer Rest, infer Last]
    ? [...Flatten<Rest>, ...Flatten<[Last]>]
    : [];

type ClassOf<D> = D extends Layer<infer Class, unknown> ? Class : D;

type TypingOf<D, Target> =
  D extends Layer<{ readonly '~typing': infer Typing extends LayerTyping }, infer Args>
    ? Typing & { readonly target: Target; readonly args: Args }
    : D extends { readonly '~typing': infer Typing extends LayerTyping }
      ? HasOnlyDefaults<D> extends true
        ? Typing & { readonly target: Target; readonly args: [] }
        : LayerTyping
      : LayerTyping;

/** False for a subclass whose constructor takes no collaborators, since that may pass any arguments on. */
type HasOnlyDefaults<Class> = Class extends new (target: never, ...args: infer Args) => object
  ? Same<Args, []> extends true
    ? false
    : [] extends Args
      ? true
      : false
  : false;

type Needs<D, Target> = TypingOf<D, Target>['needs'] &
  (ClassOf<D> extends new (target: infer Needed, ...collaborators: never[]) => object
    ? Needed
    : D extends Decorator<infer Needed>
      ? Needed
      : unknown);

/** The layer's members that tell the compiler something new: added names, and methods with a new signature. */
type News<Instance, Target> = {
  [Name in keyof Instance]: Name extends keyof Target
    ? Instance[Name] extends (...args: never[]) => unknown
      ? Target[Name] extends Instance[Name]
        ? Parameters<Instance[Name]> extends Parameters<Target[Name]>
          ? never
          : Name
        : Name
      : never
    : Name;
}[keyof Instance] &
  keyof Instance;

/**
 * The members that one layer adds, as they appear in a `Decorated` type.
 *
 * @example
 * const person = decorate(bob, Signs); // Added<Signs, 'signature', Person, [typeof Signs]> & Person
 */
export type Added<Instance, Names extends keyof Instance, Root, All> = {
  [Name in keyof Pick<Instance, Names>]: Instance[Name] extends (...args: infer Args) => infer Result
    ? Same<Result, Instance> extends true
      ? (...args: Args) => Stacked<Root, All>
      : Same<Result, Promise<Instance>> extends true
        ? (...args: Args) => Promise<Stacked<Root, All>>
        : Instance[Name]
    : Instance[Name];
};

/** `Added` names the whole stack, which makes a long message. Only a method that gives `this` needs that. */
type Additions<Instance, Names extends keyof Instance, Root, All> = true extends {
  [Name in Names]: Same<ResultOf<Instance[Name]>, Instance>;
}[Names]
  ? Added<Instance, Names, Root, All>
  : Pick<Instance, Names>;

type SetterName<Instance, Target> = {
  [Name in News<Instance, Target>]: Instance[Name] extends (...args: never[]) => unknown
    ? never
    : Same<Pick<Instance, Name>, Readonly<Pick<Instance, Name>>> extends true
      ? never
      : Name;
}[News<Instance, Target>];

/** Tells a record's `build`, `create` and `update` what else they take. A field that is not `readonly` looks the same. */
type AddsSetters<Instance, Target> = '~setters' extends keyof Target
  ? [SetterName<Instance, Target>] extends [never]
    ? unknown
    : { readonly '~setters': Pick<Instance, SetterName<Instance, Target>> }
  : unknown;

type Adds<D, Target, Root, All> = TypingOf<D, Target>['adds'] &
  (ClassOf<D> extends new (...args: never[]) => infer Instance
    ? [News<Instance, Target>] extends [never]
      ? unknown
      : Additions<Instance, News<Instance, Target>, Root, All> & AddsSetters<Instance, Target>
    : D extends Decorator<never, infer Result>
      ? [Result] extends [never]
        ? unknown
        : [Target] extends [Result]
          ? unknown
          : Result
      : unknown);

type Stacked<Target, Layers, Root = Target, All = Layers> = Layers extends [infer First, ...infer Rest]
  ? Stacked<Adds<First, Target, Root, All> & Target, Rest, Root, All>
  : Target;

/**
 * The type of `Target` once `Decorators` (a tuple, innermost first) have wrapped it.
 *
 * @example
 * type Uploaded = Decorated<Photo, [typeof upload]>;
 */
export type Decorated<Target, Decorators> = Stacked<Target, Flatten<Decorators>>;

/**
 * A parameter's type that takes `Target` only with this layer on it. A layer shows in a type by what it adds, so give
 * one that adds nothing a mark, such as `declare readonly '~checksOwner': true`.
 *
 * @example
 * function publish(article: WithLayer<Article, typeof ChecksOwner>) {}
 */
export type WithLayer<Target, Class extends DecoratorClass> = [Target] extends [Decorated<Target, [Class]>]
  ? { "This layer adds nothing that types can see. Give it a mark: declare readonly '~mark': true": Class }
  : Decorated<Target, [Class]>;

type Missing<Target, Needed> = Needed extends unknown ? Exclude<keyof Needed, keyof Target> : never;
type Mistyped<Target, Needed> = {
  [Name in keyof Needed]-?: Target extends Pick<Needed, Name> ? never : Name;
}[keyof Needed];

/** Methods that return `this` differ whenever anything is missing, so they are named only as a last resort. */
type Lacking<Target, Needed> = [Missing<Target, Needed>] extends [never]
  ? Mistyped<Target, Needed>
  : Missing<Target, Needed>;

type ResultOf<Method> = Method extends (...args: never[]) => infer Result ? Awaited<Result> : unknown;

/** The layer's methods that give nothing, where those beneath give something. */
type Unreturned<D, Target> =
  ClassOf<D> extends new (...args: never[]) => infer Instance
    ? {
        [Name in keyof Instance & keyof Target]: Same<ResultOf<Instance[Name]>, void> extends true
          ? undefined extends ResultOf<Target[Name]>
            ? never
            : Name
          : never;
      }[keyof Instance & keyof Target]
    : never;

/** Has the compiler print the names, and not the type that works them out. */
type Spelled<Names> = Names extends string ? `.${Names}` : never;

type FirstMisfit<Target, Layers> = Layers extends [infer First, ...infer Rest]
  ? [Target] extends [Needs<First, Target>]
    ? [Unreturned<First, Target>] extends [never]
      ? FirstMisfit<Stacked<Target, [First]>, Rest>
      : {
          'This decorator must return the result of the method beneath it': ClassOf<First>;
          method: Spelled<Unreturned<First, Target>>;
        }
    : {
        'This decorator needs something that the object beneath it lacks': ClassOf<First>;
        lacks: Spelled<Lacking<Target, Needs<First, Target>>>;
      }
  : unknown;

/**
 * `unknown` when each layer gets what it needs; otherwise a type that spells out the complaint.
 *
 * @example
 * function upload<Target extends object>(photo: Target & Fits<Target, [typeof uploading]>) {}
 */
export type Fits<Target, Decorators> = FirstMisfit<Target, Flatten<Decorators>>;

export type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

type IsNamed<D, Name> = true extends (
  Name extends abstract new (...args: never[]) => infer Instance
    ? Same<ClassOf<D>, Name> | Same<D, Instance>
    : Same<D, Name>
)
  ? true
  : false;

type Swap<Layers, Name, Substitutes extends unknown[]> = Layers extends [infer First, ...infer Rest]
  ? [...(IsNamed<First, Name> extends true ? Substitutes : [First]), ...Swap<Rest, Name, Substitutes>]
  : [];

export type Edited<
  Decorators extends readonly unknown[],
  Name,
  Substitutes extends unknown[],
> = number extends Decorators['length'] ? readonly unknown[] : Swap<Flatten<Decorators>, Name, Substitutes>;

export type Without<Decorators extends readonly unknown[], Name> = Edited<Decorators, Name, []>;
export type Replaced<Decorators extends readonly unknown[], Name, Other> = Edited<Decorators, Name, [Other]>;
