import { ts } from 'ts-morph';
import { identifier, Names } from '../../schema/source-text';
import { isModel } from '../finding/decorated-hooks';
import type { Hook } from '../finding/hook';
import { baseOf, isHidden, nameIn } from '../syntax';
import { type Edit, insertion } from './edits';
import type { FileStyle } from './file-style';
import type { Group } from './model-rewrite';
import { canBeNamed } from './step-function';

/** Takes the ORM's decorators off these members of a class, and puts them on stubs that run the steps. */
export function memberEdits(
  style: FileStyle,
  members: readonly ts.Node[],
  groups: readonly Group[],
  steps: string,
): Edit[] {
  const { text } = style.source;
  const names = new Names((name) =>
    members.some(({ parent }) => (parent as ts.ClassLikeDeclaration).members.some((each) => nameIn(each) === name)),
  );
  return members.flatMap((member) => {
    const own = groups.flatMap(({ hooks }) => hooks).filter(({ node }) => node === member);
    const start = style.startWithComments(member);
    const gap = style.newline + style.newline + style.indentAt(start);
    const stubs = groups
      .filter(({ hooks }) => hooks[0]!.node === member)
      .map((group) => stubOf(style, group, stubName(style, group, names), steps, style.indentAt(start)));
    if (own[0]!.fate.kind === 'moved') {
      // With no stub in its place, it takes the space above it along, unless a comment ends there.
      const above = /\s*$/.exec(text.slice(member.pos, start))![0];
      const isClear =
        stubs.length === 0 &&
        style.endWithComments(member) === member.end &&
        /^[ \t]*[\r\n]/.test(text.slice(member.end));
      return [{ start: isClear ? start - above.length : start, end: member.end, text: stubs.join(gap) }];
    }
    const removals = own.map(({ decorator }) => ({
      start: decorator!.getStart(),
      end: decorator!.end + /^\s*/.exec(text.slice(decorator!.end))![0].length,
      text: '',
    }));
    return [insertion(start, stubs.map((stub) => stub + gap).join('')), ...removals];
  });
}

/** A stub must not override another, so where classes may be related, its name is the only one in the project. */
function stubName({ project }: FileStyle, { key, hooks }: Group, names: Names): string {
  const { node, model } = hooks[0]!;
  const owner = node.parent as ts.ClassLikeDeclaration;
  const base = baseOf(owner);
  const hasBase = base !== undefined && project.meanings.ormNameOf(base) === undefined;
  if (!hasBase && isModel(owner, project) && project.classes.descendantsOf(owner).length === 0)
    return names.take(`run${identifier(key, true)}`);
  return project.memberNames.take(`run${identifier(model, true)}${identifier(key, true)}`);
}

function stubOf(style: FileStyle, { key, hooks }: Group, name: string, steps: string, indent: string): string {
  const { orm, decorator, model, node } = hooks[0]!;
  const instance = canBeNamed(node) ? model : 'object';
  const [head, given] =
    orm === 'typeorm'
      ? [
          `${name}${hooks.some((hook) => mayHaveFixtures(style, hook)) ? '?' : ''}()${style.typed(': Promise<void> | void')}`,
          'this',
        ]
      : [
          `static ${name}(instance${style.typed(`: ${instance}`)}, ...rest${style.typed(': unknown[]')})${style.typed(': Promise<void>')}`,
          'instance, ...rest',
        ];
  const call = `return ${steps}.run(${style.quoted(key)}, ${given})${style.semicolon}`;
  return style.lines(decorator!.getText(), `${indent}${head} {`, indent + style.indent + call, `${indent}}`);
}

/**
 * An object that is typed as the entity lacks the stub, and so compiles only if that is optional. A private hook counts
 * too, since a type such as `Omit<User, 'id'>` did not ask for it.
 */
function mayHaveFixtures({ isTypeScript, project }: FileStyle, { node }: Hook): boolean {
  const member = node as ts.MethodDeclaration;
  return isTypeScript && (isHidden(member) || member.questionToken !== undefined || project.uses.isSpeltOut(member));
}
