import { ts } from 'ts-morph';
import type { Hook } from '../finding/hook';
import { type Body, usesThis } from '../finding/movability';
import { hasModifier, isHidden } from '../syntax';
import type { FileStyle } from './file-style';
import type { Importer } from './model-rewrite';

/** The declaration of a hook's step. Nothing for one that `inPlace` makes. */
export function stepFunction(style: FileStyle, hook: Hook, name: string, importer: Importer): string | undefined {
  if (hook.fate.kind === 'moved') return liftedFunction(style, hook, name, importer);
  return hook.decorator && callingFunction(style, hook, name);
}

export function asyncIn(body: ts.Node): string {
  return hasModifier(body, ts.SyntaxKind.AsyncKeyword) ? 'async ' : '';
}

/** Whether a member's class is a type that the top level of its file can write down. */
export function canBeNamed(member: ts.Node): boolean {
  const { parent, name, typeParameters } = member.parent as ts.ClassLikeDeclaration;
  return ts.isSourceFile(parent) && name !== undefined && !typeParameters;
}

function liftedFunction(
  style: FileStyle,
  { node, orm, model, slot, decorator }: Hook,
  name: string,
  importer: Importer,
): string {
  const hook = node as Body;
  const body = hook.body!;
  const lifted = (part: ts.Node) => style.lifted(part.getStart(), part.end, hook);
  const parameters = hook.parameters.map((parameter, index) => {
    // Where it stood, Sequelize's types gave it these.
    const isUntyped = style.isTypeScript && !decorator && !parameter.type;
    return (
      lifted(parameter) +
      (isUntyped ? `: ${index === 0 ? model : `${importer('HookOptions')}<${model}, ${style.quoted(slot)}>`}` : '')
    );
  });
  if (style.isTypeScript && decorator && usesThis(hook) && hook.parameters[0]?.name.getText() !== 'this')
    parameters.unshift(`this: ${orm === 'typeorm' ? '' : 'typeof '}${model}`);

  const comments = decorator ? style.lifted(style.startWithComments(hook), hook.getStart(), hook) : '';
  const block = ts.isBlock(body)
    ? lifted(body)
    : style.lines('{', `${style.indent}return ${lifted(body)}${style.semicolon}`, '}');
  const result = hook.type ? `: ${lifted(hook.type)}` : '';
  return `${comments}${style.exported}${asyncIn(hook)}function ${name}(${parameters.join(', ')})${result} ${block}`;
}

function callingFunction(style: FileStyle, { node, orm, model, name: member }: Hook, name: string): string {
  const owner = node.parent as ts.ClassLikeDeclaration;
  // TypeScript allows a private member by its name in brackets.
  const callee = isHidden(node) ? `this[${style.quoted(member!)}]` : `this.${member}`;
  const [self, rest] =
    ts.isSourceFile(owner.parent) && owner.name
      ? [`typeof ${model}`, `Parameters<(typeof ${model})[${style.quoted(member!)}]>`]
      : [`{ ${member}(...args: unknown[]): unknown }`, 'unknown[]'];
  const [parameters, given] =
    orm === 'typeorm'
      ? [style.typed(`this: ${canBeNamed(node) ? model : `{ ${member}(): unknown }`}`), '']
      : [style.isTypeScript ? `this: ${self}, ...args: ${rest}` : '...args', '...args'];
  // TypeORM passes a listener nothing, whatever parameters it declares.
  const needsMore =
    orm === 'typeorm' &&
    ts.isMethodDeclaration(node) &&
    node.parameters.some((each) => !each.initializer && !each.questionToken && !each.dotDotDotToken);
  const call = needsMore ? `Reflect.apply(${callee}, this, [])` : `${callee}(${given})`;
  return style.lines(
    `${style.exported}function ${name}(${parameters})${style.typed(': unknown')} {`,
    `${style.indent}return ${call}${style.semicolon}`,
    '}',
  );
}
