import { INSPECT, SHOWN_BY_JEST } from '../../decoration/protocol';
import type { Reflection } from '../../records/association-types';
import type { AnyRecord } from '../../records/types';
import type { DecoratedAssociation } from '../decorated-association';

/** Derived methods run on the decorated proxy, which has no `#private` fields, so they reach the association by this key. */
export const DECORATED = Symbol('decorated');

export const LOADED = Symbol('loaded');

/** Test runners compare enumerable properties. With none, any two associations would be equal. */
const CONTENTS = Symbol.for('bedeck.contents');
const CONTENTS_PROPERTY = {
  enumerable: true,
  configurable: true,
  get(this: BaseProxy<DecoratedAssociation>) {
    const decorated = this[DECORATED];
    const { isLoaded, reflection, owner } = decorated;
    return isLoaded ? decorated.shown() : `the ${reflection.name} of ${owner.label}, not loaded`;
  },
};

export abstract class BaseProxy<Form extends DecoratedAssociation> {
  readonly #decorated: Form;

  constructor(decorated: Form) {
    this.#decorated = decorated;
    Object.defineProperty(this, CONTENTS, CONTENTS_PROPERTY);
  }

  get [DECORATED](): Form {
    return this.#decorated;
  }

  get [SHOWN_BY_JEST](): PropertyKey[] {
    return [CONTENTS, 'owner', 'isLoaded'];
  }

  /** It gives nothing on the copy that Jest makes for a diff, which inherits the getters but has no association. */
  get [LOADED](): AnyRecord[] | undefined {
    if (!(#decorated in this)) return undefined;
    this.#decorated.assertLoaded();
    return this.#decorated.shown();
  }

  get owner(): AnyRecord {
    return this.#decorated.decoratedOwner;
  }

  get reflection(): Reflection {
    return this.#decorated.reflection;
  }

  get isLoaded(): boolean {
    return this.#decorated.isLoaded;
  }

  // It would otherwise print as `{}`, and pass for an empty result.
  [INSPECT](): string {
    const { label, isCollection } = this.#decorated.reflection;
    return `${label} (${this.isLoaded ? 'loaded: read .target' : `not loaded: await .${isCollection ? 'all' : 'get'}()`})`;
  }
}
