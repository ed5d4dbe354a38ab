import type { Decorated, Fits, LayerTyping } from '../../decoration/types';
import type { Collection, Singular } from '../../records/association-proxies';

type FirstOf<Args> = Args extends readonly [infer First, ...unknown[]] ? First : unknown;
type HandleOf<Target, Name> = Name extends keyof Target ? Target[Name] : never;
type KnownNames<Map> = string extends keyof Map ? never : keyof Map;
type Holding<Item = unknown> = { readonly '~members': { readonly item: Item } };

type WithChildren<Handle, Decorator> = Handle extends {
  readonly '~members': { readonly model: infer Model; readonly item: infer Item };
}
  ? Item extends Decorated<Item, [Decorator]>
    ? Handle
    : 'add' extends keyof Handle
      ? Collection<Model, Decorated<Item, [Decorator]>>
      : Singular<Model, Decorated<Item, [Decorator]>>
  : never;

type ChildNeeds<Target, Map> = {
  readonly [Name in KnownNames<Map>]: [HandleOf<Target, Name>] extends [Holding<infer Item>]
    ? Holding & Fits<Item, [Map[Name]]>
    : Holding;
};
type ChildAdds<Target, Map> = { readonly [Name in KnownNames<Map>]: WithChildren<HandleOf<Target, Name>, Map[Name]> };
type ProxyNeeds<Target, Map> = {
  readonly [Name in KnownNames<Map>]: Holding & Fits<HandleOf<Target, Name>, [Map[Name]]>;
};
type ProxyAdds<Target, Map> = { readonly [Name in KnownNames<Map>]: Decorated<HandleOf<Target, Name>, [Map[Name]]> };

/** The first argument's keys must be associations of the target. */
export interface NamesAssociations extends LayerTyping {
  readonly needs: { readonly [Name in KnownNames<FirstOf<this['args']>>]: Holding };
}

type CounterNeeds<Target, Map> = {
  readonly [Name in KnownNames<Map>]: string extends Map[Name]
    ? Holding
    : HandleOf<Target, Name> extends { readonly '~members': { readonly model: infer Parent } }
      ? Map[Name] extends (Parent extends unknown ? keyof Parent : never)
        ? Holding
        : Holding & Record<Map[Name] & string, number>
      : Holding;
};

/** Each value of the first argument must also be an attribute of that parent. */
export interface NamesCounters extends LayerTyping {
  readonly needs: CounterNeeds<this['target'], FirstOf<this['args']>>;
}

export interface DecoratesChildren extends LayerTyping {
  readonly needs: ChildNeeds<this['target'], FirstOf<this['args']>>;
  readonly adds: ChildAdds<this['target'], FirstOf<this['args']>>;
}

export interface DecoratesProxies extends LayerTyping {
  readonly needs: ProxyNeeds<this['target'], FirstOf<this['args']>>;
  readonly adds: ProxyAdds<this['target'], FirstOf<this['args']>>;
}

type PathName<Args> = Args extends readonly [unknown, { readonly attribute: infer Name extends string }]
  ? NamesIn<Name>
  : 'filePath';

/** The target must have the attribute that the second argument names. */
export interface HoldsPath extends LayerTyping {
  readonly needs: { readonly [Name in PathName<this['args']>]: string | null };
}

/** The literal names among these. A plain `string` asks for nothing. */
export type NamesIn<Given> = Given extends readonly (infer Name)[]
  ? NamesIn<Name>
  : Given extends string
    ? string extends Given
      ? never
      : Given
    : never;

export interface NeedsWhatIsNamed extends LayerTyping {
  readonly needs: { readonly [Name in NamesIn<this['args']>]: { readonly '~members': unknown } };
}
