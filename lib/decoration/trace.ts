import { checkFunction } from '../errors/checks';
import { classNameOf } from '../support/wording';
import { isListed, UNLISTED } from './introspection';
import { type Key, TRACE } from './protocol';
import { type Observer, type Stack, stackOf } from './stack';
import { report, type TraceListener } from './trace-event';
import { Wrapper } from './wrap';

class Traced {
  static readonly [UNLISTED] = true;
}

/**
 * The same object, reporting each layer's entry, exit, error and duration. Layers keep their state, and the
 * original reports nothing, except for calls on it that overlap a traced one. Given a pipeline, it reports steps.
 *
 * @example
 * await trace(photo, (event) => console.log(event.type, event.layer)).save();
 */
export function trace<Subject extends object>(subject: Subject, listener: TraceListener): Subject {
  checkFunction('The listener given to trace', listener);
  const own = stackOf(subject)
    ? undefined
    : (subject as { [TRACE]?: (to: TraceListener) => Subject })[TRACE]?.(listener);
  if (own) return own;
  // A fresh argument, so that tracing twice is not taken for an accidental double.
  const traced = new Wrapper(Traced, [{}]).decorate(subject);
  const stack = stackOf(traced)!;
  stack.observer = new Tracer(stack, listener);
  return traced as Subject;
}

/** Layers call the proxies beneath them, so a tracer listens on those for as long as a traced call lasts. */
class Tracer implements Observer {
  #unfinishedCalls = 0;

  constructor(
    private readonly top: Stack,
    private readonly listener: TraceListener,
  ) {}

  get depth(): number {
    return this.top.depth;
  }

  around(stack: Stack, declarer: Stack | undefined, name: Key, proceed: () => unknown): unknown {
    if (declarer && (declarer.depth > this.depth || !isListed(declarer.shape.classes.at(-1)!))) return proceed();
    const beneath = this.top.shape.classes.slice(declarer?.depth ?? 0);
    const place = {
      layer: declarer ? declarer.shape.classes.at(-1)!.name : classNameOf(stack.bare),
      member: String(name),
      depth: beneath.filter(isListed).length,
    };
    if (stack.depth < this.depth) return report(this.listener, place, proceed);
    if (this.#unfinishedCalls++ === 0) this.#swapBeneath(undefined, this);
    return report(this.listener, place, proceed, () => {
      if (--this.#unfinishedCalls === 0) this.#swapBeneath(this, undefined);
    });
  }

  #swapBeneath(from: Observer | undefined, to: Observer | undefined): void {
    for (let stack = this.top.inner; stack !== undefined; stack = stack.inner) {
      if (stack.observer === from) stack.observer = to;
    }
  }
}
