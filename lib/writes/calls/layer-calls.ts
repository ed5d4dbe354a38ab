import type { AroundLayerCall } from '../../decoration/protocol';
import { currentScope, scopes } from './call-context';

/** One call of one layer's method. */
export interface LayerCall {
  readonly layer: object;
  /** The method's name, which is `save` if it is left out. */
  readonly name?: string | symbol;
  /** What the layer wraps. */
  readonly target: object | undefined;
  /** The first call in this chain, on whichever record. */
  readonly outermost?: LayerCall | undefined;
}

/** Records have their layers' methods called through this, so that a listener can tell which call it is from. */
export const noteLayerCall: AroundLayerCall = (layer, target, name, method, args) => {
  const { layerCall: outer, attachment, bindings } = currentScope();
  const scope = { layerCall: { layer, target, name, outermost: outer?.outermost ?? outer }, attachment, bindings };
  return scopes.run(scope, Reflect.apply<object, unknown[], unknown>, method, layer, args);
};

/** The running call of the layer that wraps `record`, unless the caller is other code. */
export function layerCallOn(record: object): LayerCall | undefined {
  const { layerCall } = currentScope();
  return layerCall?.target === record ? layerCall : undefined;
}

export function outermostLayerCall(): LayerCall | undefined {
  const { layerCall } = currentScope();
  return layerCall?.outermost ?? layerCall;
}
