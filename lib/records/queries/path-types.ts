import type { AssociationName, Attributes } from '../types';

type Members<Model, Name> = Name extends keyof Model
  ? Model[Name] extends { readonly '~members': infer Found }
    ? Found
    : never
  : never;

type TargetOf<Model, Name> = Model extends unknown
  ? Members<Model, Name> extends { readonly model: infer Target }
    ? Target
    : never
  : never;

/** The model that a path of associations leads to. */
export type EndOf<Model, Path> = string extends Path
  ? unknown
  : Path extends `${infer Name}.${infer Rest}`
    ? EndOf<TargetOf<Model, Name>, Rest>
    : TargetOf<Model, Path>;

type Choices<Model, Path> = string extends Path
  ? string
  : Path extends `${infer Name extends AssociationName<Model>}.${infer Rest}`
    ? `${Name}.${Choices<TargetOf<Model, Name>, Rest>}`
    : AssociationName<Model>;

/** `Path`, if it leads somewhere or is no literal. Otherwise what it could have been, for the compiler to show. */
export type CheckedPath<Model, Path> = Path extends Choices<Model, Path> ? Path : Choices<Model, Path>;

type DeclarationOf<Model, Name> = Model extends { readonly '~model': { readonly associations: infer Declared } }
  ? Declared[Name & keyof Declared]
  : never;

/** Whether it is a `belongsTo` that nothing narrows, and whose key cannot be null. */
type IsRequired<Model, Name extends string> =
  DeclarationOf<Model, Name> extends () => { readonly '~foreignKey': infer Given }
    ? ([Given] extends [never] ? `${Name}Id` : Given) extends infer Key extends keyof Attributes<Model>
      ? null extends Attributes<Model>[Key]
        ? false
        : true
      : false
    : false;

type PresentAlong<Model, Path> = string extends Path
  ? unknown
  : (Path extends `${infer Name}.${infer Rest}` ? [Name, Rest] : [Path, string]) extends [
        infer Name extends string,
        infer Rest,
      ]
    ? IsRequired<Model, Name> extends true
      ? { readonly [Key in Name]: { readonly target: object & PresentAlong<TargetOf<Model, Name>, Rest> } }
      : unknown
    : unknown;

/** What preloading these paths tells the compiler: that each required parent on them is there. */
export type Present<Model, Paths> = Paths extends readonly [infer First, ...infer Rest]
  ? (IsOne<First> extends true ? PresentAlong<Model, First> : unknown) & Present<Model, Rest>
  : unknown;

type IsOne<Path, All = Path> = Path extends unknown ? ([All] extends [Path] ? true : false) : never;
