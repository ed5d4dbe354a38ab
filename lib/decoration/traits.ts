import { stackOf } from './stack';

/**
 * What a decorator class needs and allows, in its static `'~traits'`.
 *
 * @example
 * class CountsTags { static readonly '~traits': Traits = { needsOwnRecords: true, batchable: true }; }
 */
export interface Traits {
  /** It cannot work on another ORM's entities, so an adapter's `with` refuses it. A subclass inherits this. */
  readonly needsOwnRecords?: boolean;
  /**
   * It cannot tell whether the inserts of its record's siblings were gathered, and it passes on every failure from
   * beneath. A function is given the layer's arguments. A subclass does not inherit this.
   */
  readonly batchable?: boolean | ((...args: never[]) => boolean);
  /**
   * Given the layer's arguments, it gives conditions as a query's `where` takes them. They narrow every query whose
   * records would have this layer. An adapter's `with` refuses it. A subclass inherits this.
   */
  readonly where?: (...args: never[]) => object;
  /** With `where`: a bulk write or a link that would reach outside those conditions is refused. A subclass inherits this. */
  readonly confinesWrites?: boolean;
  /** A write to its model that would pass it by is refused, with `BULK_WRITE_REFUSED`. A subclass inherits this. */
  readonly seesEveryWrite?: boolean;
}

/** A subclass keeps the needs of its base, but its own code may break what the base has promised. */
const IS_INHERITED: Record<keyof Traits, boolean> = {
  needsOwnRecords: true,
  batchable: false,
  where: true,
  confinesWrites: true,
  seesEveryWrite: true,
};

/** Each trait is looked up apart, so that a subclass which declares one still inherits the others. */
export function traitOf<Name extends keyof Traits>(Class: object, name: Name): Traits[Name] {
  for (let each: object | null = Class; each; each = IS_INHERITED[name] ? Reflect.getPrototypeOf(each) : null) {
    const trait = Object.hasOwn(each, '~traits') ? (each as { '~traits'?: Traits })['~traits']?.[name] : undefined;
    if (trait !== undefined) return trait;
  }
  return undefined;
}

/** A function that gives the conditions of a class's `where` trait for these arguments, if it has that trait. */
export function whereOf(Class: object, args: readonly unknown[]): (() => unknown) | undefined {
  const where = traitOf(Class, 'where');
  return where && (() => where(...(args as never[])));
}

/** Whether all the layers of `record` are batchable; or, given one of them, whether it and those outside it are. */
export function areLayersBatchable(record: object, downTo?: object): boolean {
  for (let stack = stackOf(record); stack !== undefined; stack = stack.inner) {
    const trait = traitOf(stack.shape.classes.at(-1)!, 'batchable');
    if ((typeof trait === 'function' ? trait(...(stack.args as never[])) : trait) !== true) return false;
    if (stack.layer === downTo) return true;
  }
  return downTo === undefined;
}
