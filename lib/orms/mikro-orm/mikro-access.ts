import type { EntityManager } from '@mikro-orm/core';
import { hasMethod } from '../../support/type-tests';
import type { Entity, Meta, MikroHost, Row, UnitOfWork } from './types';

/** What the adapter asks of one entity manager, in ways that its application does not notice. */
export class MikroAccess {
  /** Whether a layer has set a property or got hold of an object, and so may have edited any entity in place. */
  mayHaveEdits = false;
  #apart: EntityManager | undefined;

  constructor(
    readonly host: MikroHost,
    readonly em: EntityManager,
  ) {}

  get unitOfWork(): UnitOfWork {
    return this.em.getUnitOfWork(false) as unknown as UnitOfWork;
  }

  /** The same for a fork that holds nothing. */
  fork(): MikroAccess {
    const options = { clear: true, useContext: false, cloneEventManager: true, disableContextResolution: true };
    return new MikroAccess(this.host, this.em.fork(options));
  }

  /** Version 6 knows an entity by its name, and 7 by its class. */
  nameOf(meta: Meta): never {
    return (hasMethod(this.em.getConnection('write'), 'getKnex') ? meta.className : meta.class) as never;
  }

  /** The columns in which MikroORM finds the entity to differ from `row`. This calls the conversions of its custom types. */
  difference(entity: Entity, row: Row): Row {
    const comparator = this.em.getComparator();
    return comparator.diffEntities(this.nameOf(entity.__helper.__meta), row as never, comparator.prepareEntity(entity));
  }

  /** It is kept out of the application's identity map, and from its `onInit` hooks. */
  reference(meta: Meta, key: unknown, options: object): unknown {
    if (!this.#apart) {
      this.#apart = this.fork().em;
      this.host.patches.wrapBriefly(this.#apart.getEventManager(), 'dispatchEvent', () => undefined);
    }
    return this.#apart.getReference(this.nameOf(meta), key as never, { ...options, convertCustomTypes: true });
  }
}
