import { ts } from 'ts-morph';
import { identifier, Names } from '../../schema/source-text';
import { eventsOf, type Hook, isChanged } from '../finding/hook';
import { topStatementOf } from '../syntax';
import { type Edit, insertion } from './edits';
import type { FileStyle } from './file-style';
import { guardEdits, labelOf, wrapperEdits } from './in-place';
import { memberEdits } from './member-edits';
import { stepFunction } from './step-function';

/** Hooks that one stub runs. */
export interface Group {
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
      const choices = hook.name === undefined ? [name] : [name, `${name}${model}`, `${name}Step`];
      // The step of a function that stays in place is only a string, which no variable can clash with.
      const isString = !hook.decorator && hook.fate.kind === 'in place';
      const isTaken = (each: string) => [...this.stepNames.values()].includes(each);
      if (!this.stepNames.has(hook.node)) {
        const free = new Names(isTaken).take(...choices);
        this.stepNames.set(
          hook.node,
          isString ? free : style.exportName(free, ...choices.filter((each) => !isTaken(each))),
        );
      }
      this.#groupFor(hook).hooks.push(hook);
    }
  }

  edits(): Edit[] {
    const { style, stepsName } = this;
    const members = new Set(this.#changed.filter(({ decorator }) => decorator).map(({ node }) => node));
    // A shared function is in several slots, and is edited once.
    const values = this.#groups.filter(
      (group) =>
        !members.has(group.hooks[0]!.node) &&
        group === this.#groups.find(({ hooks }) => hooks[0]!.node === group.hooks[0]!.node),
    );
    return [
      ...memberEdits(style, [...members], this.#groups, stepsName),
      ...values.flatMap((group) => this.#valueEdits(group)),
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

  #valueEdits({ key, hooks }: Group): Edit[] {
    const { style, stepsName } = this;
    const { node, home, fate } = hooks[0]!;
    if (fate.kind !== 'moved')
      return (home ? guardEdits : wrapperEdits)(style, node, stepsName, this.stepNames.get(node)!);
    const parameters = `(instance${style.typed(': object')}, ...rest${style.typed(': unknown[]')})`;
    const stub = `${labelOf(node)}${parameters} => ${stepsName}.run(${style.quoted(key)}, instance, ...rest)`;
    return [{ start: node.getStart(), end: hooks.at(-1)!.node.end, text: stub }];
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
    const isAfter = this.#changed.every(({ node }) => node.parent === statements[0] && ts.isClassElement(node));
    const text = [...functions, steps].join(gap);
    return isAfter
      ? insertion(style.endWithComments(statements[0]!), gap + text)
      : insertion(style.startWithComments(statements[0]!), text + gap);
  }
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
