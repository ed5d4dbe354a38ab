import { invalidArgument } from '../errors/checks';
import { hasMethod, isObject } from '../support/type-tests';
import { classNameOf, describeValue } from '../support/wording';
import type { Persistent, RecordWrite } from './types';

const MEMBERS = ['isNew', 'changes', 'errors', 'database'];

export function checkPersistent(caller: string, record: unknown, method: keyof Persistent['database']): void {
  if (isObject(record) && hasMethod(Reflect.get(record, 'database'), method)) return;
  throw invalidArgument(
    `${caller} expects the record that the layer wraps, or a stub with database.${method}(). Got ${describeValue(record)}.`,
  );
}

/** A stub in a unit test reports no writes. So a call that gives `true` counts as one save, and nothing as a destroy. */
export async function aroundStub(
  stub: Persistent,
  call: () => unknown,
  hear: (write: Required<RecordWrite>) => unknown,
): Promise<unknown> {
  const { isNew, changes = {} } = stub;
  const result = await call();
  if (result === false) return result;
  const data = Object.entries(stub).filter(([name, value]) => typeof value !== 'function' && !MEMBERS.includes(name));
  const kind = result === undefined ? 'destroy' : isNew ? 'create' : 'update';
  const values = Object.fromEntries(data) as Record<string, unknown>;
  const key = 'id' in values ? { id: values.id } : {};
  await hear({ model: classNameOf(stub), key, kind, changes, values, isRolledBack: false });
  return result;
}
