import type { Traits } from '../decoration/traits';
import type { DecoratorLike } from '../decoration/types';
import { RuleLayer } from '../records/tools/rule-layer';
import type { AnyRecord } from '../records/types';
import { checkAssociationMap, complaintAboutDecorator } from './arguments/checks';
import type { DecoratesProxies } from './arguments/typing';

/**
 * Decorates the named collection proxies, for checks before an `add` and effects after a `remove`.
 * `create`, `replace`, `setIds` and `clear` pass through those two.
 *
 * @example
 * albums.with(withArguments(DecoratesCollections, { photos: withArguments(LimitsSize, 100) }));
 */
export class DecoratesCollections extends RuleLayer {
  declare static readonly '~typing': DecoratesProxies;
  static override readonly '~traits': Traits = { batchable: true };

  constructor(record: AnyRecord, collections: Readonly<Record<string, DecoratorLike>>) {
    checkAssociationMap('DecoratesCollections', record, collections, complaintAboutDecorator);
    super(record, { collections });
  }
}
