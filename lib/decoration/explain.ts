import { invalidArgument } from '../errors/checks';
import { hasMethod, isClass, isObject, isPlainObject } from '../support/type-tests';
import { classNameOf, describeValue, quote } from '../support/wording';
import { flatten, isListedEntry, layerOf, nameOf, nestedIn } from './decorator-entries';
import { isDerived } from './derived-methods';
import { isListed } from './introspection';
import { EXPLAIN, type Key, type LayerClass, type Members, pendingDependency, PRODUCT } from './protocol';
import { declaredMembers } from './shape';
import { type Stack, stackOf } from './stack';
import { whereOf } from './traits';

interface Row {
  readonly name: string;
  readonly args: readonly unknown[];
  /** Unknown for a hand-written `decorate`, which shows what it does only when it runs. */
  readonly members: readonly Key[] | undefined;
  /** Gives the conditions of its `where` trait, if it has one. */
  readonly where: (() => unknown) | undefined;
}

interface Subject {
  /** Innermost first. */
  readonly rows: readonly Row[];
  /** An object that has the members of what is wrapped, where that is known. */
  readonly base: object | undefined;
  readonly title: string;
}

/**
 * Describes the layers of an object, list, factory, repository, use case or pipeline in call order (outermost first), and
 * what each overrides or adds. With `member`, only the layers that take part in it.
 *
 * @example
 * console.log(explain(photos, 'save'));
 * // Photo.save, outermost first:
 * //   1. LogsSaves(console)  overrides save
 * //   2. Photo               defines save
 */
export function explain(subject: object, member?: string | symbol): string {
  if (!isObject(subject)) {
    throw invalidArgument(`explain expects an object. Got ${describeValue(subject)}.`);
  }
  return (ownLines(subject, member) ?? describe(subjectOf(subject), member, new Set([subject]))).join('\n');
}

function describe(subject: Subject, member: Key | undefined, seen: ReadonlySet<object>): string[] {
  const { base, title } = subject;
  const heading = member === undefined ? title : `${title}.${String(member)}`;
  const lines = numbered(subject, member, seen);
  if (lines.length === 0) return [`${heading}: ${member === undefined ? 'no decorators' : 'nothing defines it'}`];
  const isConvenience = base && member !== undefined && isDerived(Object.create(base) as object, member);
  const note = isConvenience ? ['  It is derived: the methods that it calls pass through every layer.'] : [];
  return [`${heading}, outermost first:`, ...lines, ...note];
}

function numbered({ rows, base }: Subject, member: Key | undefined, seen: ReadonlySet<object>): string[] {
  const entries: { label: string; effect: string; details: string[] }[] = [];
  if (base && (member === undefined || member in base)) {
    const effect = member === undefined ? 'the bare object' : `defines ${String(member)}`;
    entries.push({ label: classNameOf(base), effect, details: [] });
  }
  const beneath = new Set<Key>();
  const verbFor = (name: Key) =>
    base === undefined ? 'has' : beneath.has(name) || name in base ? 'overrides' : 'adds';
  for (const row of rows) {
    const members = row.members?.filter((name) => member === undefined || name === member);
    if (member === undefined || members?.length !== 0) {
      const label = row.args.length === 0 ? row.name : `${row.name}(${row.args.map(summarize).join(', ')})`;
      const nested = row.args.flatMap((argument) => expand(argument, member, seen));
      const where = member === undefined && !row.args.some(pendingDependency) && row.where;
      const details = [...(where ? [`where ${spell(where())}`] : []), ...nested];
      entries.unshift({ label, effect: members ? effectOf(members, verbFor) : 'decided when it runs', details });
    }
    for (const name of row.members ?? []) beneath.add(name);
  }
  const width = Math.max(...entries.map(({ label }) => label.length));
  return entries.flatMap(({ label, effect, details }, index) => [
    `  ${String(index + 1).padStart(String(entries.length).length)}. ${label.padEnd(width)}  ${effect}`,
    ...details.map((line) => `       ${line}`),
  ]);
}

function effectOf(members: readonly Key[], verbFor: (name: Key) => string): string {
  const phrases = ['overrides', 'adds', 'has'].flatMap((verb) => {
    const names = members.filter((name) => verbFor(name) === verb).map(String);
    return names.length === 0 ? [] : `${verb} ${names.join(', ')}`;
  });
  return phrases.join('; ') || 'changes nothing';
}

/** Shows the pipelines and the children's decorators that a layer was given. */
function expand(argument: unknown, member: Key | undefined, seen: ReadonlySet<object>): string[] {
  if (!isObject(argument)) return [];
  if (!isPlainObject(argument)) return ownLines(argument, member) ?? [];
  if (seen.has(argument)) return ['(as above)'];
  return Object.entries(argument).flatMap(([name, value]) => {
    if (!isDecorator(value)) return [];
    const lines = numbered(subjectOf(value), member, new Set([...seen, argument]));
    return lines.length === 0 ? [] : [`${name}:`, ...lines];
  });
}

/** Names collaborators without printing what they hold. */
function summarize(argument: unknown): string {
  if (typeof argument === 'string') return quote(argument);
  if (typeof argument === 'function') return argument.name || 'function';
  if (!isObject(argument)) return String(argument);
  if (argument === console) return 'console';
  const dependency = pendingDependency(argument);
  if (dependency !== undefined) return dependency;
  if (Array.isArray(argument))
    return argument.every((item) => typeof item === 'string') && argument.length <= 5
      ? `[${argument.map(quote).join(', ')}]`
      : '[…]';
  if (!isPlainObject(argument)) return classNameOf(argument);
  const names = Object.keys(argument);
  return names.length === 0 ? '{}' : `{ ${names.slice(0, 5).join(', ')}${names.length > 5 ? ', …' : ''} }`;
}

/** Writes conditions much as they would be typed. */
function spell(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(spell).join(', ')}]`;
  if (value instanceof Date) return value.toISOString();
  if (typeof value === 'function' || hasMethod(value, 'toOperationNode')) return 'an SQL expression';
  if (!isPlainObject(value)) return summarize(value);
  const parts = Object.entries(value).map(([name, part]) => `${name}: ${spell(part)}`);
  return `{ ${parts.join(', ')} }`;
}

function subjectOf(subject: object): Subject {
  const stack = stackOf(subject);
  if (stack) return { rows: rowsOfStack(stack), base: stack.bare, title: classNameOf(stack.bare) };
  if (!isDecorator(subject)) return { rows: [], base: subject, title: classNameOf(subject) };
  const base = (subject as { [PRODUCT]?: object })[PRODUCT];
  const rows = flatten([subject])
    .filter(isListedEntry)
    .map((entry) => {
      const layer = layerOf(entry);
      return {
        name: nameOf(entry),
        args: layer?.args ?? [],
        members: layer && [...declaredMembers(layer.Class).keys()],
        where: layer && whereOf(layer.Class, layer.args),
      };
    });
  const kind = hasMethod(subject, 'build') ? 'Factory' : nestedIn(subject) ? 'DecoratorList' : 'Decorator';
  return { rows, base, title: base ? classNameOf(base) : kind };
}

function rowsOfStack(top: Stack): Row[] {
  const rows: Row[] = [];
  for (let stack: Stack | undefined = top; stack !== undefined; stack = stack.inner) {
    const Class = stack.shape.classes.at(-1)!;
    const { args } = stack;
    if (isListed(Class))
      rows.unshift({ name: nameOf(Class), args, members: membersOf(stack, Class), where: whereOf(Class, args) });
  }
  return rows;
}

function membersOf({ layer, args, inner, bare }: Stack, Class: LayerClass): Key[] {
  const beneath = (inner?.proxy ?? bare) as Members;
  const arrowFields = Reflect.ownKeys(layer).filter((name) => {
    if (typeof layer[name] !== 'function' || args.includes(layer[name])) return false;
    return !(name in beneath) || typeof beneath[name] === 'function';
  });
  return [...new Set([...declaredMembers(Class).keys(), ...arrowFields])];
}

function isDecorator(value: unknown): value is object {
  return hasMethod(value, 'decorate') || isClass(value);
}

function ownLines(subject: object, member: Key | undefined): string[] | undefined {
  return stackOf(subject) ? undefined : (subject as { [EXPLAIN]?: (member?: Key) => string[] })[EXPLAIN]?.(member);
}
