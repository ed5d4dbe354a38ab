import { hasMethod, isObject } from '../../../support/type-tests';
import type { MikroAccess } from '../mikro-access';
import type { Entity, Meta, Property } from '../types';
import { keyText } from './keys';

/** How a row has a polymorphic relation. */
interface Polymorphic {
  readonly discriminator: string;
  readonly id: unknown;
}

/** Whether `held`, an entity or a `Ref`, is the one that a row names by `stored`. */
export function isNamedBy(property: Property, held: unknown, stored: unknown): boolean {
  const helper = isObject(held) ? (held as Partial<Entity>).__helper : undefined;
  if (!helper) return false;
  const { target, key } = targetOf(property, stored);
  if (target?.root !== helper.__meta.root) return false;
  if (isPlaceholder(key)) return true;
  const text = keyText(key);
  if (property.targetKey) return keyText(unwrapped(held, property)[property.targetKey]) === text;
  return keyText(helper.getPrimaryKey()) === text || keyText(helper.getPrimaryKey(true)) === text;
}

/** Whether it stands for the key of a parent that had none yet. */
export function isPlaceholder(key: unknown): boolean {
  return [key].flat().some((part) => hasMethod(part, 'getValue'));
}

/** The entity that the application has for that key, or else a reference. */
export function relatedBy(access: MikroAccess, property: Property, stored: unknown, ownSchema?: string): unknown {
  const { target, key } = targetOf(property, stored);
  if (!target) return stored;
  const { ref, targetKey } = property;
  const schema = target.schema === '*' ? ownSchema : undefined;
  const managed = targetKey ? undefined : access.unitOfWork.getById(access.nameOf(target), key, schema, true);
  if (managed) return ref ? managed.__helper.toReference() : managed;
  return access.reference(target, key, { wrapped: Boolean(ref), key: targetKey, schema });
}

/** The key of an entity or a `Ref`, in the form in which a row has it. Anything else is such a key already. */
export function keyOfRelated(property: Property, related: object): unknown {
  const helper = (related as Partial<Entity>).__helper;
  if (!helper) return related;
  const { discriminatorMap, targetKey } = property;
  const ownKey = helper.__meta.compositePK ? helper.getPrimaryKeys() : helper.getPrimaryKey();
  const id = targetKey ? unwrapped(related, property)[targetKey] : ownKey;
  if (!discriminatorMap) return id;
  const isOwn = (name: string) => (discriminatorMap[name]!.prototype.__meta as Meta).root === helper.__meta.root;
  return { discriminator: Object.keys(discriminatorMap).find(isOwn), id };
}

/** What a `Ref` holds. Anything else stays as it is. */
export function unwrapped(value: unknown, { ref }: Property): Entity {
  return (ref && hasMethod(value, 'unwrap') ? (value as { unwrap(): unknown }).unwrap() : value) as Entity;
}

function targetOf({ discriminatorMap, targetMeta }: Property, stored: unknown): { target?: Meta; key: unknown } {
  if (!discriminatorMap) return { target: targetMeta as Meta, key: stored };
  const { discriminator, id } = stored as Polymorphic;
  return { target: discriminatorMap[discriminator]?.prototype.__meta as Meta, key: id };
}
