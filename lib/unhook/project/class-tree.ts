import { ts } from 'ts-morph';
import { append } from '../append';
import { baseOf, nodesIn } from '../syntax';
import { isReference, type Meanings } from './meanings';

type Class = ts.ClassLikeDeclaration;

/** Which of a project's classes extend which. A mixin's classes, and those that it is given, count as bases. */
export class ClassTree {
  readonly #meanings: Meanings;
  readonly #bases = new Map<Class, Class[]>();
  readonly #subclasses = new Map<Class, Class[]>();

  constructor(classes: readonly Class[], meanings: Meanings) {
    this.#meanings = meanings;
    for (const each of classes) {
      const base = baseOf(each);
      const bases = base ? this.#classesIn(base, new Set([each])) : [];
      this.#bases.set(each, bases);
      for (const found of bases) append(this.#subclasses, found, each);
    }
  }

  ancestorsOf(start: Class): Class[] {
    return reachedFrom(start, this.#bases);
  }

  descendantsOf(start: Class): Class[] {
    return reachedFrom(start, this.#subclasses);
  }

  /** Whether each class that it extends is the project's, or the ORM's own. */
  isInSight(start: Class): boolean {
    return [start, ...this.ancestorsOf(start)].every((each) => {
      const base = baseOf(each);
      return !base || ts.isClassLike(this.#meanings.valueOf(base)) || this.#meanings.ormNameOf(base) !== undefined;
    });
  }

  #classesIn(expression: ts.Node, seen: Set<ts.Node>): Class[] {
    const value = this.#meanings.valueOf(expression);
    if (seen.has(value)) return [];
    seen.add(value);
    if (ts.isClassLike(value)) return [value];
    if (ts.isFunctionLike(value)) return nodesIn(value).filter(ts.isClassLike);
    const parts = ts.isCallExpression(value) ? [value.expression, ...value.arguments] : [];
    return parts
      .filter((part) => isReference(part) || ts.isCallExpression(part))
      .flatMap((part) => this.#classesIn(part, seen));
  }
}

function reachedFrom(start: Class, links: ReadonlyMap<Class, readonly Class[]>): Class[] {
  const reached = new Set([start]);
  for (const each of reached) for (const next of links.get(each) ?? []) reached.add(next);
  return [...reached].slice(1);
}
