import { ts } from 'ts-morph';
import { identifier, Names } from '../../schema/source-text';
import { eventsOf, type Hook } from '../finding/hook';
import { baseOf, nameIn, topStatementOf } from '../syntax';
import { type Edit, insertion } from './edits';
import type { FileStyle } from './file-style';
import { asyncIn, stepFunction } from './step-function';

/** Hooks that one stub runs. */
interface Group {
  readonly key: string;
  readonly hooks: Hook[];
}

/** The names by which a file has imported from the ORM's entry point. Asking for one adds it to the import. */
export type Importer = (name: 'hookSteps' | 'HookOptions') => string;

/** The edits that turn one model's hooks into steps. */
export class ModelRewrite {
  readonly stepsName: string;
  /** By the hook's node, since one method may be in several slots. */
  readonly stepNames = new Map<ts.Node, string>();
  readonly #groups: Group[] = [];
  readonly #changed: readonly Hook[];

  constructor(
    private readonly style: FileStyle,
    private readonly hooks: readonly Hook[],
    private readonly importer: Importer,
  ) {
    this.#changed = hooks.filter(isChanged);
    const model = identifier(hooks[0]!.model, true);
    this.stepsName = style.exportName(`${identifier(model)}Steps`);
    for (const hook of this.#changed) {
      const name =
        hook.name === undefined
          ? `${hook.slot}${model}`
          : /^[a-z_$][\w$]*$/i.test(hook.name)
            ? hook.name
            : identifier(hook.name);
      // The step of a named function that stays in place is only a string, and can keep that name.
      const isFree = !hook.decorator && hook.fate.kind === 'in place' && ![...this.stepNames.values()].includes(name);
      const choices = hook.name === undefined ? [name] : [name, `${name}${model}`, `${name}Step`];
      if (!this.stepNames.has(hook.node)) this.stepNames.set(hook.node, isFree ? name : style.exportName(...choices));
      this.#groupFor(hook).hooks.push(hook);
    }
  }

  edits(): Edit[] {
    const members = this.#changed.filter(({ decorator }) => decorator);
    const memberNames = new Names((name) => members.length > 0 && this.#isMemberName(members[0]!, name));
    return [
      ...[...new Set(members.map(({ node }) => node))].flatMap((node) => this.#memberEdits(node, memberNames)),
      ...this.#groups.filter(({ hooks }) => !hooks[0]!.decorator).flatMap((group) => this.#valueEdits(group)),
      this.#declarations(),
    ];
  }

  /** A stub runs several hooks only where nothing else can run between them. */
  #groupFor(hook: Hook): Group {
    const sharesEvent = (other: Hook) => eventsOf(other).some((event) => eventsOf(hook).includes(event));
    const previous = this.hooks.slice(0, this.hooks.indexOf(hook)).findLast(sharesEvent);
    const open =
      previous?.slot === hook.slot &&
      canShareStub(previous, hook) &&
      this.#groups.find(({ hooks }) => hooks.includes(previous));
    if (open) return open;
    const count = this.#groups.filter(({ hooks }) => hooks[0]!.slot === hook.slot).length;
    const group = { key: count === 0 ? hook.slot : `${hook.slot}${count + 1}`, hooks: [] };
    this.#groups.push(group);
    return group;
  }

  #memberEdits(member: ts.Node, memberNames: Names): Edit[] {
    const { style } = this;
    const { text } = style.source;
    const own = this.#changed.filter(({ node }) => node === member);
    const start = style.startWithComments(member);
    const gap = style.newline + style.newline + style.indentAt(start);
    const stubs = this.#groups
      .filter(({ hooks }) => hooks[0]!.node === member)
      .map((group) => this.#memberStub(group, memberNames, style.indentAt(start)));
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
  }

  #memberStub({ key, hooks }: Group, memberNames: Names, indent: string): string {
    const { style } = this;
    const { orm, decorator, model, node } = hooks[0]!;
    const hasBase =
      orm === 'typeorm' &&
      !['BaseEntity', undefined].includes(baseOf(node.parent as ts.ClassLikeDeclaration)?.getText());
    // A base class may have a stub of its own, which this must not override.
    const name = memberNames.take(`run${hasBase ? model : ''}${identifier(key, true)}`);
    const [head, given] =
      orm === 'typeorm'
        ? [`${name}()${style.typed(': Promise<void> | void')}`, 'this']
        : [
            `static ${name}(instance${style.typed(`: ${model}`)}, ...rest${style.typed(': unknown[]')})${style.typed(': Promise<void>')}`,
            'instance, ...rest',
          ];
    const call = `return ${this.stepsName}.run(${style.quoted(key)}, ${given})${style.semicolon}`;
    return style.lines(decorator!.getText(), `${indent}${head} {`, indent + style.indent + call, `${indent}}`);
  }

  #valueEdits({ key, hooks }: Group): Edit[] {
    const { style, stepsName } = this;
    const { node, slot, fate } = hooks[0]!;
    const label = ts.isMethodDeclaration(node) || ts.isShorthandPropertyAssignment(node) ? `${slot}: ` : '';
    if (fate.kind === 'moved') {
      const parameters = `(instance${style.typed(': object')}, ...rest${style.typed(': unknown[]')})`;
      const stub = `${label}${parameters} => ${stepsName}.run(${style.quoted(key)}, instance, ...rest)`;
      return [{ start: node.getStart(), end: hooks.at(-1)!.node.end, text: stub }];
    }
    const opening = `${label}${stepsName}.inPlace(${style.quoted(this.stepNames.get(node)!)}, `;
    const head = ts.isMethodDeclaration(node)
      ? {
          start: node.getStart(),
          end: node.name.end,
          text: `${opening}${asyncIn(node)}function${node.asteriskToken ? '*' : ''} `,
        }
      : insertion(node.getStart(), opening);
    return [head, insertion(node.end, ')')];
  }

  /** Options and calls use the steps as they are evaluated, so the steps go before those. A class uses them only later. */
  #declarations(): Edit {
    const { style } = this;
    const firsts = this.#changed.filter((hook) => hook === this.#changed.find(({ node }) => node === hook.node));
    const functions = firsts.flatMap(
      (hook) => stepFunction(style, hook, this.stepNames.get(hook.node)!, this.importer) ?? [],
    );
    const entry = ({ node, decorator, fate }: Hook) =>
      decorator || fate.kind === 'moved' ? this.stepNames.get(node)! : style.quoted(this.stepNames.get(node)!);
    const steps = style.lines(
      `${style.exported}const ${this.stepsName} = ${this.importer('hookSteps')}({`,
      ...this.#groups.map(({ key, hooks }) => `${style.indent}${key}: [${hooks.map(entry).join(', ')}],`),
      `})${style.semicolon}`,
    );
    const gap = style.newline + style.newline;
    const statements = this.#changed
      .map(({ node }) => topStatementOf(node))
      .sort((left, right) => left.pos - right.pos);
    const isAfter = this.#changed.every(({ node, decorator }) => decorator && node.parent === statements[0]);
    const text = [...functions, steps].join(gap);
    return isAfter
      ? insertion(style.endWithComments(statements[0]!), gap + text)
      : insertion(style.startWithComments(statements[0]!), text + gap);
  }

  #isMemberName({ node }: Hook, name: string): boolean {
    return (node.parent as ts.ClassLikeDeclaration).members.some((member) => nameIn(member) === name);
  }
}

export function isChanged({ fate }: Hook): boolean {
  return fate.kind === 'moved' || fate.kind === 'in place';
}

function canShareStub(previous: Hook, hook: Hook): boolean {
  const { parent } = hook.node;
  if (previous.node.parent !== parent) return false;
  // A hook that has a name of its own can be removed by it.
  if (hook.decorator) return [previous, hook].every(({ decorator }) => !/\(\s*[^\s)]/.test(decorator!.getText()));
  const between = hook.node.getSourceFile().text.slice(previous.node.end, hook.node.getStart());
  return (
    ts.isArrayLiteralExpression(parent) &&
    /^[\s,]*$/.test(between) &&
    [previous, hook].every(({ fate }) => fate.kind === 'moved')
  );
}
