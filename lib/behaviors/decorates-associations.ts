import type { Traits } from '../decoration/traits';
import type { DecoratorLike } from '../decoration/types';
import { RuleLayer } from '../records/tools/rule-layer';
import type { AnyRecord } from '../records/types';
import { checkAssociationMap, complaintAboutDecorator } from './arguments/checks';
import type { DecoratesChildren } from './arguments/typing';

/**
 * Records reached through the named associations come decorated: loaded, preloaded, queried, built or added.
 *
 * @example
 * albums.with(withArguments(DecoratesAssociations, { photos: upload }), AutosavesChildren);
 */
export class DecoratesAssociations extends RuleLayer {
  declare static readonly '~typing': DecoratesChildren;
  static override readonly '~traits': Traits = { batchable: true };

  constructor(record: AnyRecord, children: Readonly<Record<string, DecoratorLike>>) {
    checkAssociationMap('DecoratesAssociations', record, children, complaintAboutDecorator);
    super(record, { children });
  }
}
