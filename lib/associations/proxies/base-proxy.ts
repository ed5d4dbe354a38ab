import { INSPECT } from '../../decoration/protocol';
import type { Reflection } from '../../records/association-types';
import type { AnyRecord } from '../../records/types';
import type { AssociationView } from '../decorated-association';

/** Derived methods run on the decorated proxy, which has no `#private` fields, so they reach the view by this key. */
export const VIEW = Symbol('view');

export abstract class ProxyBase<View extends AssociationView> {
  readonly #view: View;

  constructor(view: View) {
    this.#view = view;
  }

  get [VIEW](): View {
    return this.#view;
  }

  get owner(): AnyRecord {
    return this.#view.holder;
  }

  get reflection(): Reflection {
    return this.#view.reflection;
  }

  get isLoaded(): boolean {
    return this.#view.association.isLoaded;
  }

  // It would otherwise print as `{}`, and pass for an empty result.
  [INSPECT](): string {
    const { label, isCollection } = this.#view.reflection;
    return `${label} (${this.isLoaded ? 'loaded: read .target' : `not loaded: await .${isCollection ? 'all' : 'get'}()`})`;
  }
}
