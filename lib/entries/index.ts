export { decorate, DecoratorList } from '../decoration/decorator-list';
export { derivedMethods } from '../decoration/derived-methods';
export { explain } from '../decoration/explain';
export { Factory } from '../decoration/factory';
export { decoratorsOf, isDecorated, undecorate } from '../decoration/introspection';
export { trace } from '../decoration/trace';
export type { TraceEvent } from '../decoration/trace-event';
export type { Traits } from '../decoration/traits';
export type {
  Decorated,
  Decorator,
  DecoratorClass,
  DecoratorLike,
  Fits,
  LayerTyping,
  WithLayer,
} from '../decoration/types';
export { DecoratorWithArguments, withArguments } from '../decoration/with-arguments';
export { BedeckError, type ErrorCode } from '../errors/bedeck-error';
export type { Issue } from '../errors/issue';
export { Pipeline, type PipelineResult } from '../pipeline/pipeline';
export type { Next, PipelineNode } from '../pipeline/step';
export type { Validator, ValidatorLike } from '../validation/validator';
export { ValidatorList } from '../validation/validator-list';

// No one writes these. A package that emits declarations must be able to name them in the types that it infers.
export type { Added } from '../decoration/types';
