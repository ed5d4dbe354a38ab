import { hasMethod, isObject } from '../../../support/type-tests';
import { isOpaque } from '../../driver-tools/values';

/** Whether it is SQL for the database to compute: MikroORM's `raw`, or a query of MikroORM's, Knex's or Kysely's. */
export function isExpression(value: unknown): boolean {
  if (!isObject(value) || !isOpaque(value)) return false;
  return (
    ('sql' in value && 'params' in value) || ['toSQL', 'toQuery', 'toOperationNode'].some((it) => hasMethod(value, it))
  );
}
