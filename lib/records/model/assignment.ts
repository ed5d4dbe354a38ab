// In each of these, a value of `undefined` means "not given".
import { layerSettersOf } from '../../decoration/introspection';
import { invalidArgument } from '../../errors/checks';
import { isObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import type { Attribute } from '../columns/attribute';
import { presetsOf } from '../queries/conditions';
import type { QuerySpec } from '../queries/query-spec';
import { type RecordState, stateOf } from '../record-state';
import type { AnyRecord } from '../types';
import type { ModelInfo } from './model-info';

/** Assigns all of them, or none if a name is neither an attribute nor a layer's setter. */
export function assignAttributes(form: AnyRecord, attributes: object): void {
  const { model } = stateOf(form);
  const names = givenNames(model, attributes);
  for (const name of names) if (!model.table.find(name) && !layerSettersOf(form).has(name)) model.attribute(name);
  for (const name of names) assignIfGiven(form, name, attributes);
}

/** The rest of building a record, once it has its layers, whose constructors have seen the attributes. */
export function assignThroughSetters(form: AnyRecord, { model, record }: RecordState, attributes: object): AnyRecord {
  const setters = layerSettersOf(form);
  for (const name of Object.keys(attributes)) {
    const attribute = model.table.find(name);
    if (!setters.has(name)) {
      if (!attribute) model.attribute(name);
      continue;
    }
    // The setter decides what is stored, and may decide on nothing.
    if (attribute && Reflect.get(attributes, name) !== undefined) record[name] = attribute.initialValue();
    assignIfGiven(form, name, attributes);
  }
  return form;
}

/** The attributes, over the values that a query's equalities call for. */
export function withPresets({ model, conditions, filter }: QuerySpec, attributes: object): object {
  if (conditions.length === 0 && !filter.isNarrowing) return attributes;
  const presets = presetsOf([...filter.confines, ...conditions]);
  const given = givenNames(model, attributes).map((name) => [name, Reflect.get(attributes, name) as unknown] as const);
  return {
    ...presets,
    ...Object.fromEntries(given.filter(([name, value]) => value !== undefined || !(name in presets))),
  };
}

export function namedAttributes(model: ModelInfo, attributes: unknown): Attribute[] {
  return givenNames(model, attributes).map((name) => model.table.find(name) ?? model.attribute(name));
}

export function givenNames(model: ModelInfo, attributes: unknown): string[] {
  if (isObject(attributes) && !(Symbol.iterator in attributes)) return Object.keys(attributes);
  throw invalidArgument(`${model.name} expects its attributes as an object. Got ${describeValue(attributes)}.`);
}

function assignIfGiven(form: object, name: string, attributes: object): void {
  const value = (attributes as Record<string, unknown>)[name];
  if (value !== undefined) (form as Record<string, unknown>)[name] = value;
}
