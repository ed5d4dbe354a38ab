import type { AroundLayerCall } from '../decoration/protocol';
import { sharedByBuilds } from '../support/shared-by-builds';
import { CallValue } from './call-context';

/** One call of one layer's method. */
export interface LayerCall {
  readonly layer: object;
  /** The method's. Missing counts as `save`. */
  readonly name?: string | symbol;
  /** What the layer wraps. */
  readonly target: object | undefined;
  /** The first call in this chain, on whichever record. */
  readonly outermost?: LayerCall | undefined;
}

const layerCalls = sharedByBuilds('layerCalls', () => new CallValue<LayerCall>());

/** Records give this to their decorators' stack, so that a listener can tell which layer, and which call, it is from. */
export const noteLayerCall: AroundLayerCall = (layer, target, name, proceed) =>
  layerCalls.during({ layer, target, name, outermost: outermostLayerCall() }, proceed);

/** The running call of the layer that wraps `record`, unless the caller is other code. */
export function layerCallOn(record: object): LayerCall | undefined {
  const call = layerCalls.current;
  return call?.target === record ? call : undefined;
}

export function outermostLayerCall(): LayerCall | undefined {
  const call = layerCalls.current;
  return call?.outermost ?? call;
}
