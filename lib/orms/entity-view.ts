import { undecorate } from '../decoration/introspection';
import { AROUND_LAYER_CALL, type Method } from '../decoration/protocol';
import { isObject } from '../support/type-tests';
import { noteLayerCall } from '../writes/layer-calls';
import type { Persistent } from '../writes/types';
import { WRITER } from '../writes/writer';
import type { EntityState } from './entity-state';

const MEMBERS = new Set<string | symbol>([
  'save',
  'destroy',
  'validate',
  'isNew',
  'isDestroyed',
  'changes',
  'errors',
  'database',
]);
const ENTITY = Symbol.for('bedeck.entity');

/** The entity with the members of `Persistent`. The entity itself is never changed, and its own columns win. */
export function viewOf(state: EntityState): Persistent {
  const { entity, model, assigned } = state.subject;
  const isMember = (name: string | symbol): name is 'errors' =>
    MEMBERS.has(name) && !model.attributeNames.includes(name as string);
  const view = new Proxy(entity, {
    get(_entity, name): unknown {
      if (name === WRITER) return state;
      if (name === ENTITY) return entity;
      if (name === AROUND_LAYER_CALL) return noteLayerCall;
      const derived = isMember(name) ? undefined : state.subject.derivedMethod?.(name, state);
      if (derived) return derived;
      const owner = isMember(name) ? state : entity;
      // TypeORM also saves plain objects, which have none of their class's methods.
      const source = name in owner ? owner : (model.Class.prototype as object);
      const value: unknown = Reflect.get(source, name, owner);
      const isMethod = typeof value === 'function' && name !== 'constructor' && !Object.hasOwn(owner, name);
      return isMethod ? (value as Method).bind(owner) : value;
    },
    set(_entity, name, value) {
      assigned?.add(name);
      return Reflect.set(isMember(name) ? state : entity, name, value);
    },
    has: (_entity, name) => name === AROUND_LAYER_CALL || isMember(name) || name in entity,
  });
  return view as Persistent;
}

/** An ORM tells entities apart by identity, so it must never be given a Proxy of one. */
export function bareEntity<Value>(value: Value): Value {
  return isObject(value) ? ((Reflect.get(value, ENTITY) as Value | undefined) ?? undecorate(value)) : value;
}
