import { undecorate } from '../../decoration/introspection';
import { AROUND_LAYER_CALL, type Key, type Method } from '../../decoration/protocol';
import { isObject } from '../../support/type-tests';
import { noteLayerCall } from '../../writes/calls/layer-calls';
import type { Persistent } from '../../writes/types';
import { WRITER } from '../../writes/writer';
import type { EntityState } from './entity-state';

const MEMBERS = new Set<Key>(['save', 'destroy', 'validate', 'isNew', 'isDestroyed', 'changes', 'errors', 'database']);
const ENTITY = Symbol.for('bedeck.entity');

/** The entity with the members of `Persistent`. The entity itself is never changed, and its own columns win. */
export function standInFor(state: EntityState): Persistent {
  return new Proxy(state.subject.entity, new StandIn(state)) as Persistent;
}

/** An ORM tells entities apart by identity, so it must never be given a Proxy of one. */
export function bareEntity<Value>(value: Value): Value {
  return isObject(value) ? ((Reflect.get(value, ENTITY) as Value | undefined) ?? undecorate(value)) : value;
}

class StandIn implements ProxyHandler<object> {
  constructor(private readonly state: EntityState) {}

  get(entity: object, name: Key): unknown {
    const { state } = this;
    if (name === WRITER) return state;
    if (name === ENTITY) return entity;
    if (name === AROUND_LAYER_CALL) return noteLayerCall;
    if (this.#isMember(name)) return bound(Reflect.get(state, name), state);
    const derived = state.subject.derivedMethod?.(name, state);
    if (derived) return derived;
    const isOwn = Object.hasOwn(entity, name);
    const value: unknown = Reflect.get(isOwn ? entity : this.getPrototypeOf(entity), name, entity);
    if (name === 'constructor') return value;
    if (isObject(value)) state.subject.noteAccess?.();
    return isOwn ? value : bound(value, entity);
  }

  set(entity: object, name: Key, value: unknown): boolean {
    if (this.#isMember(name)) return Reflect.set(this.state, name, value);
    this.state.subject.noteAssignment?.(name);
    return Reflect.set(entity, name, value);
  }

  has(entity: object, name: Key): boolean {
    return name === AROUND_LAYER_CALL || this.#isMember(name) || name in entity || name in this.getPrototypeOf(entity);
  }

  /** TypeORM also saves plain objects. A Proxy may not hide the prototype of one that takes no new properties. */
  getPrototypeOf(entity: object): object {
    const { Class } = this.state.subject.model;
    const isAsItIs = entity instanceof Class || !Object.isExtensible(entity);
    return isAsItIs ? Reflect.getPrototypeOf(entity)! : (Class.prototype as object);
  }

  #isMember(name: Key): boolean {
    return MEMBERS.has(name) && !this.state.subject.model.attributeNames.includes(name as string);
  }
}

function bound(value: unknown, owner: object): unknown {
  return typeof value === 'function' ? (value as Method).bind(owner) : value;
}
