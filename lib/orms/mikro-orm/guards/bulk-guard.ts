import type { EntityManager } from '@mikro-orm/core';
import { CallValue } from '../../../writes/calls/call-context';
import type { Bypass } from '../../use-cases/write-guard';
import type { MikroHost, Row } from '../types';
import { modelsOfTable } from './models-of-table';

interface Builder {
  readonly type?: string;
  readonly mainAlias: { readonly entityName: unknown };
}

const INSERT = { call: 'An insert or upsert', instead: 'Create or change the entities and flush' };
const DELETE = { call: 'A native delete', instead: 'Remove the entities and flush' };
const BYPASSES: Partial<Record<string, Bypass>> = {
  INSERT,
  UPSERT: INSERT,
  UPDATE: { call: 'A native update', instead: 'Change the entities and flush' },
  DELETE,
  TRUNCATE: { ...DELETE, call: 'A truncate' },
};

const isFromFlush = new CallValue<boolean>();

/** For the statements of a flush, which is checked as a whole before it writes. No hook runs inside `send`. */
export function asPartOfFlush<Result>(host: MikroHost, send: () => Result): Result {
  return host.useCase?.guard ? isFromFlush.during(true, send) : send();
}

/**
 * Each write outside a flush ends in a query builder, but for two methods of the driver that make their SQL by hand.
 * Gives a function that guards one builder.
 */
export function guardBulkWrites(host: MikroHost, em: EntityManager): (builder: unknown) => unknown {
  const { patches } = host;
  const unlessRefused = (send: () => Promise<unknown>, bypass: Bypass | undefined, entityName: () => unknown) => {
    const guard = bypass && host.useCase?.guard;
    if (!guard || isFromFlush.current) return send();
    return (async () => {
      const name = entityName();
      const meta = em.getMetadata().find<Row>(name as never);
      guard.check(modelsOfTable(em, meta ?? String(name)), bypass);
      return send();
    })();
  };
  const guarded = patches.byPrototype<Builder>((prototype) => {
    patches.wrapBriefly(prototype, 'clone', (_builder, proceed, ...args: unknown[]) => guard(proceed(...args)));
    patches.wrapBriefly(prototype, 'execute', (self, proceed, ...args: unknown[]) =>
      unlessRefused(
        () => proceed(...args),
        BYPASSES[self.type ?? 'SELECT'],
        () => self.mainAlias.entityName,
      ),
    );
  });
  const guard = (builder: unknown) => guarded(builder as Builder);

  const driver = em.getDriver();
  patches.wrap(driver, 'createQueryBuilder', (_driver, proceed, ...args: unknown[]) => guard(proceed(...args)));
  for (const name of ['nativeInsertMany', 'nativeUpdateMany'])
    patches.wrap(driver, name, (_driver, proceed, ...args: unknown[]) =>
      unlessRefused(
        () => proceed(...args),
        INSERT,
        () => args[0],
      ),
    );
  patches.wrap(driver, 'syncCollections', (_driver, proceed, ...args: unknown[]) =>
    asPartOfFlush(host, () => proceed(...args)),
  );
  return guard;
}
