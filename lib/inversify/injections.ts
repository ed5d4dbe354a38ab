import type { LazyServiceIdentifier, MetadataName, MetadataTag, ServiceIdentifier } from 'inversify';
import type { LayerClass } from '../decoration/protocol';
import { BedeckError } from '../errors/bedeck-error';
import { identifierName } from './dependency';

/** One thing to ask a container for, and who wants it. */
export interface Request {
  readonly id: ServiceIdentifier;
  readonly wantedBy: string;
  readonly name?: MetadataName | undefined;
  readonly tags?: ReadonlyMap<MetadataTag, unknown>;
  readonly isOptional?: boolean;
  readonly isMultiple?: boolean;
  readonly isChained?: boolean | undefined;
}

// What inversify's decorators record. Reading it, rather than resolving a stand-in class, lets an error name the
// parameter, and leaves no binding behind in the user's container.
const CLASS_METADATA = '@inversifyjs/core/classMetadataReflectKey';
const MULTIPLE = 0;
const UNMANAGED = 2;

interface ParameterMetadata {
  readonly kind: number;
  readonly value?: ServiceIdentifier | LazyServiceIdentifier;
  readonly name?: MetadataName;
  readonly tags?: ReadonlyMap<MetadataTag, unknown>;
  readonly optional?: boolean;
  readonly chained?: boolean;
}

/** The `@inject`ed parameters, by position among the collaborators. */
export function injectionsOf(Class: LayerClass): (Request | undefined)[] {
  return Array.from(parametersOf(Class).slice(1), (parameter, index) => {
    if (parameter?.value === undefined || parameter.kind === UNMANAGED) return undefined;
    const { value, name, tags, optional, chained, kind } = parameter;
    const id = typeof value === 'object' ? value.unwrap() : value;
    return {
      id,
      wantedBy: describeParameter(Class, index),
      name,
      tags,
      isOptional: optional,
      isMultiple: kind === MULTIPLE,
      isChained: chained,
    };
  });
}

export function leavesFirstUnmanaged(Class: object): boolean {
  return parametersOf(Class)[0]?.kind === UNMANAGED;
}

function parametersOf(Class: object): (ParameterMetadata | undefined)[] {
  const reflect = Reflect as {
    getOwnMetadata?: (key: string, target: object) => { constructorArguments: ParameterMetadata[] } | undefined;
  };
  const own = reflect.getOwnMetadata?.(CLASS_METADATA, Class)?.constructorArguments ?? [];
  const parent = Reflect.getPrototypeOf(Class);
  const inheritsConstructor =
    own.length === 0 && parent !== Function.prototype && parent !== null && !/\bconstructor\s*\(/.test(String(Class));
  return inheritsConstructor ? parametersOf(parent) : own;
}

export function describeParameter(Class: LayerClass, collaboratorIndex: number): string {
  const names = /\bconstructor\s*\(([^()]*)\)/.exec(String(Class))?.[1]?.split(',');
  const name = /^\s*([\w$]+)/.exec(names?.[collaboratorIndex + 1] ?? '')?.[1];
  return `${Class.name}'s constructor parameter ${collaboratorIndex + 2}${name ? ` (${name})` : ''}`;
}

export function missingBinding({ id, wantedBy, name }: Request): BedeckError {
  const identifier = identifierName(id);
  const naming = name === undefined ? '' : ` with the name ${String(name)}`;
  return new BedeckError(
    'MISSING_BINDING',
    `${wantedBy} needs ${identifier}${naming}, which the container has no binding for. Add container.bind(${identifier}).`,
  );
}

export function uninjected(Class: LayerClass): BedeckError {
  return new BedeckError(
    'MISSING_BINDING',
    `${describeParameter(Class, 0)} has no @inject, so the container cannot supply it. ` +
      `Add that, or write withArguments(${Class.name}, dependency(id)). If it is optional, write withArguments(${Class.name}).`,
  );
}
