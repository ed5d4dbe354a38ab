import type { Key, LayerClass, Method } from './protocol';

/** A method or accessor, and the layer (1 is the innermost) that declares it. */
export interface Member {
  readonly depth: number;
  readonly isMethod: boolean;
  readonly canRead: boolean;
  readonly canWrite: boolean;
  /** The member of the same name that this one overrides. */
  readonly beneath: Member | undefined;
  /** The function that was last found there, and its forwarder. Nearly always it is the same one again. */
  method: unknown;
  forwarder: Method | undefined;
}

/** Which layer owns each name. One shape serves every object wrapped in the same sequence of classes. */
export class Shape {
  static readonly empty = new Shape([], new Map(), []);

  readonly #next = new WeakMap<LayerClass, Shape>();
  /** Whether the outermost class also stands further in, which is the only time that arguments need comparing. */
  readonly repeats: boolean;
  readonly depth: number;
  /** The names for which an assignment calls a layer's setter. */
  readonly setters: ReadonlySet<Key>;

  private constructor(
    readonly classes: readonly LayerClass[],
    readonly members: ReadonlyMap<Key, Member>,
    /** Names that the outermost class is the first to declare. */
    readonly newNames: readonly Key[],
  ) {
    this.depth = classes.length;
    this.repeats = classes.indexOf(classes.at(-1)!) < classes.length - 1;
    this.setters = new Set([...members.keys()].filter((name) => firstWritable(members.get(name))?.isMethod === false));
  }

  plus(Class: LayerClass): Shape {
    let shape = this.#next.get(Class);
    if (shape === undefined) this.#next.set(Class, (shape = this.#extend(Class)));
    return shape;
  }

  #extend(Class: LayerClass): Shape {
    const members = new Map(this.members);
    const newNames: Key[] = [];
    for (const [name, descriptor] of declaredMembers(Class)) {
      const isMethod = 'value' in descriptor;
      const beneath = members.get(name);
      if (beneath === undefined) newNames.push(name);
      members.set(name, {
        depth: this.classes.length + 1,
        isMethod,
        canRead: isMethod || descriptor.get !== undefined,
        canWrite: isMethod || descriptor.set !== undefined,
        beneath,
        method: undefined,
        forwarder: undefined,
      });
    }
    return new Shape([...this.classes, Class], members, newNames);
  }
}

/** The outermost of a name's members that takes an assignment. */
export function firstWritable(member: Member | undefined): Member | undefined {
  while (member !== undefined && !member.canWrite) member = member.beneath;
  return member;
}

/** The methods and accessors of a class, inherited ones included, short of `Object.prototype`. */
export function declaredMembers(Class: LayerClass): Map<Key, PropertyDescriptor> {
  const members = new Map<Key, PropertyDescriptor>();
  let prototype = Class.prototype as object;
  for (let parent; (parent = Reflect.getPrototypeOf(prototype)); prototype = parent) {
    for (const name of Reflect.ownKeys(prototype)) {
      const descriptor = Reflect.getOwnPropertyDescriptor(prototype, name)!;
      const isData = 'value' in descriptor && typeof descriptor.value !== 'function';
      if (name !== 'constructor' && !isData && !members.has(name)) members.set(name, descriptor);
    }
  }
  return members;
}
