import { isDecorated } from '../decoration/introspection';
import { EXPLAIN, TRACE } from '../decoration/protocol';
import { report, type TraceListener } from '../decoration/trace-event';
import { BedeckError } from '../errors/bedeck-error';
import { classNameOf, listNames, quote } from '../support/wording';
import { runSteps } from './run-steps';
import { callNode, type Next, type PipelineNode, type Step, toStep } from './step';

const STEPS: unique symbol = Symbol.for('bedeck.steps');

/**
 * How a run ended. `haltedAt` names the node that did not call `next`.
 *
 * @example
 * const { completed, haltedAt } = await editGroup.run({ model, params, user });
 */
export interface PipelineResult {
  readonly completed: boolean;
  readonly haltedAt: string | undefined;
}

/** A node, its class, its name, or the function that it keeps as `action`, as a save command's steps do. */
type NodeName<Context> = PipelineNode<Context> | (abstract new (...args: never[]) => object) | string;

/**
 * An immutable sequence of named steps over one context. A pipeline is itself a node, so pipelines nest.
 *
 * @example
 * const editGroup = new Pipeline(authorize, assign, new SavesModel());
 * const { completed } = await editGroup.without(authorize).run({ model, params, user });
 */
export class Pipeline<in Context> {
  readonly #steps: readonly Step<Context>[];

  constructor(...nodes: PipelineNode<Context>[]) {
    this.#steps = nodes
      .flatMap(
        (node) => (isDecorated(node) ? undefined : (node as Partial<Pipeline<Context>> | undefined)?.[STEPS]) ?? [node],
      )
      .map(toStep);
  }

  /** Runs the steps in order. An error that one throws reaches the caller as it is. */
  async run(context: Context): Promise<PipelineResult> {
    const halted = await runSteps(this.#steps, context);
    return { completed: halted === undefined, haltedAt: halted?.name };
  }

  /** Runs as a node: `next` follows the last step. */
  async process(context: Context, next: Next): Promise<void> {
    await runSteps(this.#steps, context, next);
  }

  /** A new pipeline with `more` after the present steps. */
  with<Narrower extends Context = Context>(...more: PipelineNode<Narrower>[]): Pipeline<Narrower> {
    return new Pipeline<Narrower>(...this, ...more);
  }

  /** A new pipeline that lacks these nodes, each given as itself, its class or its name. */
  without(...names: NodeName<never>[]): Pipeline<Context> {
    const unwanted = new Set(names.flatMap((name) => this.#find(name)));
    return new Pipeline(...this.#steps.filter((step) => !unwanted.has(step)).map(({ node }) => node));
  }

  /** A new pipeline with `other` wherever that node stood. */
  replace<Narrower extends Context = Context>(
    name: NodeName<never>,
    other: PipelineNode<Narrower>,
  ): Pipeline<Narrower> {
    const unwanted = this.#find(name);
    return new Pipeline<Narrower>(...this.#steps.map((step) => (unwanted.includes(step) ? other : step.node)));
  }

  /** The steps, numbered in the order that they run. */
  explain(): string {
    return this[EXPLAIN]().join('\n');
  }

  /** Yields the nodes in order, with nested pipelines opened. */
  *[Symbol.iterator](): Iterator<PipelineNode<Context>> {
    for (const { node } of this.#steps) yield node;
  }

  /** @internal */
  get [STEPS](): PipelineNode<Context>[] {
    return [...this];
  }

  /** @internal */
  [EXPLAIN](): string[] {
    if (this.#steps.length === 0) return ['Pipeline: no steps'];
    return ['Pipeline, in order:', ...this.#steps.map(({ name }, index) => `  ${index + 1}. ${name}`)];
  }

  /** @internal */
  [TRACE](listener: TraceListener): Pipeline<Context> {
    const traced = this.#steps.map(({ name, node }, depth) => {
      const process = (context: Context, next: Next) =>
        report(listener, { layer: name, member: 'process', depth }, async () => await callNode(node, context, next));
      // Inheriting keeps whatever marks the node carries.
      return Object.setPrototypeOf({ name, process }, node) as PipelineNode<Context>;
    });
    return new Pipeline(...traced);
  }

  #find(name: NodeName<never>): Step<Context>[] {
    const nodes: unknown[] = (name as Partial<Pipeline<never>>)[STEPS] ?? [name];
    const found = this.#steps.filter(
      ({ node, name: stepName }) =>
        stepName === name ||
        nodes.includes(node) ||
        node.constructor === name ||
        ('action' in node && node.action === name),
    );
    if (found.length > 0) return found;
    const wanted = typeof name === 'string' ? name : (name.name ?? classNameOf(name));
    throw new BedeckError(
      'PIPELINE_MISUSED',
      `${quote(wanted)} is not among this pipeline's steps: ${listNames(this.#steps.map((step) => step.name))}. Name one of those.`,
    );
  }
}
