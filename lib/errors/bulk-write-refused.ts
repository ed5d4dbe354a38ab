import { BedeckError } from './bedeck-error';

/** For a write that a layer with the trait `seesEveryWrite` would miss. `instead` says how to write through the layers. */
export function bulkWriteRefused(call: string, model: string, layer: string, instead: string): BedeckError {
  return new BedeckError(
    'BULK_WRITE_REFUSED',
    `${call} would write ${model} without its decorators, and ${layer} must see every write. ` +
      `${instead}, or take that layer off with without(${layer}).`,
  );
}
