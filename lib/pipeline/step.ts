import { invalidArgument } from '../errors/checks';
import { hasMethod, isClass } from '../support/type-tests';
import { classNameOf, describeValue } from '../support/wording';

/**
 * Runs the rest of a pipeline. A node calls it at most once, and awaits or returns it.
 *
 * @example
 * async function authorize({ user }: Edit, next: Next) { if (user.isAdmin) await next(); }
 */
export type Next = () => Promise<void>;

/**
 * One step: a function, or an object with `process`. It halts the pipeline by not calling `next`.
 *
 * @example
 * const assign: PipelineNode<Edit> = ({ model, params }, next) => { Object.assign(model, params); return next(); };
 */
export type PipelineNode<Context> =
  | ((context: Context, next: Next) => unknown)
  | { readonly name?: string; readonly process: (context: Context, next: Next) => unknown };

export interface Step<Context> {
  readonly name: string;
  readonly node: PipelineNode<Context>;
}

export function toStep<Context>(node: PipelineNode<Context>, index: number): Step<Context> {
  if (typeof node === 'function' ? isClass(node) : !hasMethod(node, 'process')) {
    throw invalidArgument(
      `A pipeline node is a function (context, next), or an instance with such a process method. Got ${describeValue(node)}.`,
    );
  }
  const name = typeof node.name === 'string' ? node.name : classNameOf(node);
  return { node, name: name && name !== 'Object' ? name : `step ${index + 1}` };
}

export function callNode<Context>(node: PipelineNode<Context>, context: Context, next: Next): unknown {
  return typeof node === 'function' ? node(context, next) : node.process(context, next);
}
