// These stand in for the ORMs' packages. With them, TypeScript follows a decorator's name through any alias or re-export.
import { SEQUELIZE_HOOKS, TYPEORM_HOOKS } from '../../orms/hook-steps/hook-names';

export type OrmModule = 'typeorm' | 'sequelize' | 'bedeck';

const SEQUELIZE_OTHERS =
  'BulkCreate BulkUpdate BulkDestroy BulkRestore Upsert Find FindAfterExpandIncludeAll FindAfterOptions Count BulkSync Sync Define Init Connect'
    .split(' ')
    .flatMap((event) => [`before${event}`, `after${event}`]);

const valuesNamed = (names: readonly string[]) => names.map((name) => `export const ${name}: any;`).join('\n');
const capitalized = (name: string) => name.replace(/^./, (letter) => letter.toUpperCase());

const TEXTS: Record<OrmModule, string> = {
  typeorm: `export interface EntitySubscriberInterface<Entity = any> {}
    ${valuesNamed([...TYPEORM_HOOKS, 'AfterLoad', 'Entity', 'ChildEntity', 'EventSubscriber', 'BaseEntity'].map(capitalized))}`,
  sequelize: valuesNamed([...SEQUELIZE_HOOKS, ...SEQUELIZE_OTHERS, 'Table', 'Model'].map(capitalized)),
  bedeck: valuesNamed(['hookSteps']),
};

const fileOf = (module: string) => `/node_modules/${module}/index.d.ts`;

/** By the name of the file that each is given. */
export const ORM_MODULES = new Map(
  Object.entries(TEXTS).map(([module, text]) => [fileOf(module), { module: module as OrmModule, text }]),
);

/** A scope is allowed, since some applications publish their own fork. */
export function ormModuleFor(specifier: string): string | undefined {
  const module = /^(?:@(?!nestjs\/)[^/]+\/)?(typeorm|sequelize|bedeck)(?:-typescript)?(?:\/|$)/.exec(specifier)?.[1];
  return module && fileOf(module);
}
