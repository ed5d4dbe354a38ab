import { layerOf } from '../../decoration/decorator-entries';
import type { LayerClass } from '../../decoration/protocol';
import { traitOf } from '../../decoration/traits';
import type { DecoratorLike } from '../../decoration/types';
import { bulkWriteRefused } from '../../errors/bulk-write-refused';
import { currentScope } from '../../writes/calls/call-context';
import type { EntityModel, OpenEntity } from '../orm-driver';
import type { EntityClass } from '../types';

export type GuardedModel = Pick<EntityModel, 'Class' | 'name'>;

/** One way in which an ORM writes without decorators, in the words of its refusal. */
export interface Bypass {
  readonly call: string;
  readonly instead: string;
}

/** For an entity whose layers are running, and so do not start again. */
export const BESIDE_LAYERS: Bypass = {
  call: 'A write of an entity from inside its own decorators',
  instead: 'Call the save or destroy beneath the decorator',
};

/** Refuses the writes that one use case's layers with the trait `seesEveryWrite` would miss. */
export class WriteGuard {
  constructor(private readonly decoratorsOf: (Class: EntityClass<object>) => Iterable<DecoratorLike>) {}

  /**
   * Comes before a write that may reach rows of these models. `open` is the entity whose layers will be told of it, if
   * there is one. A layer does not miss a write that its own code makes, such as that of an audit entry.
   */
  check(models: readonly GuardedModel[], { call, instead }: Bypass, open?: OpenEntity): void {
    const running = currentScope().layerCall?.layer;
    for (const { Class, name } of models) {
      const missed = watchersAmong(this.decoratorsOf(Class)).find(
        (Layer) => !(running instanceof Layer) && !open?.isSeenBy(Layer),
      );
      if (missed) throw bulkWriteRefused(call, name, missed.name, instead);
    }
  }
}

export function watchersAmong(decorators: Iterable<DecoratorLike>): LayerClass[] {
  return [...decorators].flatMap((entry) => {
    const Class = layerOf(entry)?.Class;
    return Class && traitOf(Class, 'seesEveryWrite') ? [Class] : [];
  });
}
