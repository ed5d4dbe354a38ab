import { ts } from 'ts-morph';
import { isReference, type Meanings } from '../project/meanings';
import { importedBy, lastName, nameIn, nodesIn, rootOf, unwrapped } from '../syntax';
import { isEffect, onlyReadsOrLogs } from './effect-calls';

const LONGEST_CHAIN = 6;
const DEFERS = /^(afterCommit|withEffect|runOnTransactionCommit)$/;

/** A function that is called, or passed to a call. */
interface Callee {
  readonly name: ts.Expression;
  /** Its code, if that is in the project. Without that, it is an effect. */
  readonly code?: ts.Node;
}

/** Follows a step's calls through the project, to one that acts outside the database before the commit. */
export class EffectFinder {
  readonly #meanings: Meanings;
  readonly #callees = new Map<ts.Node, Callee[]>();

  constructor(meanings: Meanings) {
    this.#meanings = meanings;
  }

  /** The shortest chain of calls from a hook to an effect. */
  chainFrom(hook: ts.Node): ts.Expression[] | undefined {
    const code = this.#meanings.valueOf(hook);
    if (isReference(code)) return ts.isExpression(code) && this.#calleeOf(code) ? [code] : undefined;
    const chains = new Map<ts.Node, ts.Expression[]>([[code, []]]);
    for (const [caller, chain] of chains)
      for (const callee of this.#calleesIn(caller)) {
        if (!callee.code) return [...chain, callee.name];
        if (!chains.has(callee.code) && chain.length < LONGEST_CHAIN) chains.set(callee.code, [...chain, callee.name]);
      }
    return undefined;
  }

  #calleesIn(code: ts.Node): Callee[] {
    let callees = this.#callees.get(code);
    if (callees) return callees;
    const calls = callsRunBy(code);
    const deferred = calls
      .filter((call) => DEFERS.test(lastName(call) ?? ''))
      .flatMap((call) => call.arguments.slice(-1));
    // The same call outside `afterCommit` is what runs when there is no transaction.
    const waiting = new Set(
      deferred
        .flatMap((work) => [work, ...callsRunBy(this.#meanings.valueOf(work)).map(({ expression }) => expression)])
        .map((name) => name.getText()),
    );
    callees = calls
      .filter((call) => !DEFERS.test(lastName(call) ?? '') && !waiting.has(call.expression.getText()))
      .flatMap((call) => [this.#calleeOf(call.expression, call), ...this.#passedTo(call)])
      .filter((callee) => callee !== undefined);
    this.#callees.set(code, callees);
    return callees;
  }

  #calleeOf(name: ts.Expression, call?: ts.CallExpression): Callee | undefined {
    const { propertyName } = (this.#meanings.bindingOf(name) ?? {}) as Partial<ts.ImportSpecifier>;
    const names = propertyName ? [propertyName.text] : namesIn(name);
    if (names.length === 0 || onlyReadsOrLogs(names)) return undefined;
    const code = this.#meanings.valueOf(name);
    if (ts.isFunctionLike(code)) return { name, code };
    // A Map named `cache` is only memory.
    if (this.#meanings.declarationsOf(name).some((each) => each.getSourceFile().isDeclarationFile)) return undefined;
    const isRequest =
      /^(fetch|axios|got|request)$/.test(names.join('.')) &&
      /\b(post|put|patch|delete)['"`]/i.test(call?.getText() ?? '');
    return isRequest || isEffect(names, this.#packageOf(name)) ? { name } : undefined;
  }

  /** A function may be passed by name, as in `files.map(removeFile)`. */
  #passedTo(call: ts.CallExpression): Callee[] {
    if (!/^(forEach|map|flatMap|then|finally|setTimeout|setImmediate|nextTick)$/.test(lastName(call) ?? '')) return [];
    const [name] = call.arguments;
    const callee = name && isReference(name) ? this.#calleeOf(name) : undefined;
    return callee ? [callee] : [];
  }

  /** The package that made the object which is called, or that declares its type. */
  #packageOf(name: ts.Expression): string | undefined {
    const meanings = this.#meanings;
    const seen = new Set([name]);
    for (const each of seen) {
      const module = importedBy(meanings.bindingOf(rootOf(each)));
      if (module !== undefined && meanings.declarationsOf(rootOf(each)).length === 0) return module;
      if (ts.isPropertyAccessExpression(each) || ts.isCallExpression(each) || ts.isNewExpression(each))
        seen.add(unwrapped(each.expression));
      if (!isReference(each)) continue;
      const value = meanings.valueOf(each);
      if (ts.isExpression(value)) seen.add(value);
      for (const { type } of meanings.declarationsOf(each) as readonly { type?: ts.TypeNode }[])
        if (type && ts.isTypeReferenceNode(type) && ts.isIdentifier(type.typeName)) seen.add(type.typeName);
    }
    return undefined;
  }
}

/** Without those of a function that is only declared there, or returned, or that waits for the commit. */
function callsRunBy(code: ts.Node): ts.CallExpression[] {
  const runsNow = (node: ts.Node): boolean => {
    if (node === code) return true;
    if (ts.isDecorator(node)) return false;
    if (!ts.isFunctionLike(node)) return runsNow(node.parent);
    const user = ts.isParenthesizedExpression(node.parent) ? node.parent.parent : node.parent;
    const isCalled = ts.isCallExpression(user) ? !DEFERS.test(lastName(user) ?? '') : ts.isNewExpression(user);
    return isCalled && runsNow(user);
  };
  return nodesIn(code).filter(ts.isCallExpression).filter(runsNow);
}

/** The names in `a.b().c`, or none if the last is computed. */
export function namesIn(node: ts.Expression): string[] {
  const inner = unwrapped(node);
  if (ts.isIdentifier(inner)) return [inner.text];
  if (inner.kind === ts.SyntaxKind.ThisKeyword) return ['this'];
  const isElement = ts.isElementAccessExpression(inner) && ts.isStringLiteralLike(inner.argumentExpression);
  if (isElement) return [...namesIn(inner.expression), inner.argumentExpression.getText().slice(1, -1)];
  if (!ts.isPropertyAccessExpression(inner)) return [];
  let receiver: ts.Expression = unwrapped(inner.expression);
  while (ts.isCallExpression(receiver) || ts.isNewExpression(receiver)) receiver = unwrapped(receiver.expression);
  return [...namesIn(receiver), nameIn(inner) ?? inner.name.text];
}
