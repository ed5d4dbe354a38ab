import { BedeckError } from '../errors/bedeck-error';
import { callNode, type Next, type Step } from './step';

/** Knows whether anyone waited for it. `await` bypasses `then` on a native promise, but not on a subclass. */
class Downstream extends Promise<void> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  wasAwaited = false;

  override then<Value = void, Recovery = never>(
    onFulfilled?: ((value: void) => Value | PromiseLike<Value>) | null,
    onRejected?: ((reason: unknown) => Recovery | PromiseLike<Recovery>) | null,
  ): Promise<Value | Recovery> {
    this.wasAwaited = true;
    return super.then(onFulfilled, onRejected);
  }
}

/** Runs the steps and then `end`. Gives the step that halted, if one did. */
export async function runSteps<Context>(
  steps: readonly Step<Context>[],
  context: Context,
  end?: Next,
): Promise<Step<Context> | undefined> {
  let reached = 0;
  // Remembered apart from the promises, so that a node further out cannot swallow it.
  let misuse: BedeckError | undefined;

  async function runFrom(index: number): Promise<void> {
    reached = index;
    const step = steps[index];
    if (step === undefined) return end?.();

    const misused = (fault: string, options?: ErrorOptions) => {
      const message = `The pipeline node "${step.name}" ${fault}. Write "await next()" or "return next()", once.`;
      return (misuse ??= new BedeckError('PIPELINE_MISUSED', message, options));
    };
    let downstream: Downstream | undefined;
    let settled: Promise<ErrorOptions | undefined> | undefined;
    let isRunning = false;
    let hasReturned = false;
    const next = (): Promise<void> => {
      if (downstream || hasReturned) {
        const refusal = Promise.reject(
          misused(downstream ? 'called next() twice' : 'called next() after it had returned'),
        );
        // While the node is running, the run itself reports the fault.
        if (!hasReturned) refusal.catch(() => undefined);
        return refusal;
      }
      isRunning = true;
      downstream = new Downstream((resolve) => resolve(runFrom(index + 1).finally(() => (isRunning = false))));
      settled = Promise.prototype.then.call(downstream, undefined, (cause: unknown) => ({ cause })) as typeof settled;
      return downstream;
    };

    let leftEarly: boolean;
    let failure: ErrorOptions | undefined;
    try {
      await callNode(step.node, context, next);
    } finally {
      hasReturned = true;
      leftEarly = downstream !== undefined && (isRunning || !downstream.wasAwaited);
      // No step may still be running when the caller goes on to commit or roll back.
      failure = await settled;
    }
    if (leftEarly) misused('did not await next()', failure);
    if (misuse) throw misuse;
  }

  await runFrom(0);
  return steps[reached];
}
