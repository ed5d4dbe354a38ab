import type { EntityManager } from '@mikro-orm/core';
import { Batch } from '../batch';
import type { OrmSession } from '../orm-session';
import { type DecoratedWrite, decoratorsFor } from '../run-layers';
import type { EntityClass } from '../types';
import type { MikroHandle } from './mikro-driver';
import { type Change, MikroSubject } from './mikro-subject';

/** A flush's change sets, by their type and then by their entity's class. */
export type Groups = Record<string, Map<unknown, Change[]>>;

type Write = DecoratedWrite & { readonly subject: MikroSubject };

/** Stands around the part of a flush that writes. `persist` is that part, and `rankOf` the order in which it wrote. */
export async function decorateFlush(
  session: OrmSession<MikroHandle>,
  handle: MikroHandle & { readonly ownsTransaction: boolean },
  groups: Groups,
  persist: (context: object | undefined) => Promise<unknown>,
  rankOf: (change: Change) => number,
): Promise<void> {
  const useCase = session.useCases.current!;
  const em: EntityManager = handle.em;
  const lists = Object.values(groups).flatMap((byClass) => [...byClass.values()]);
  const writes = lists.flat().flatMap((change): Write[] => {
    const decorators = decoratorsFor(useCase, change.meta.class as EntityClass<object>, change.entity);
    const verb = change.type.startsWith('delete') ? 'destroy' : 'save';
    return decorators ? [{ subject: new MikroSubject(session, em, change), verb, decorators }] : [];
  });
  const persistInTurn = () => session.inTurn(({ context }) => persist(context));
  const together = () =>
    Batch.run<Write>(session, async (batch) => {
      const leftOut = new Set<Change>();
      for (const { subject } of writes) await subject.readRowIfReference();
      for (const write of writes) if (!(await batch.enter(write))) leftOut.add(write.subject.change);
      for (const { subject, verb } of writes) if (verb === 'save') subject.updatePayload();
      for (const list of leftOut.size > 0 ? lists : []) removeFrom(list, leftOut);
      await persistInTurn();
      await batch.finish(
        ({ subject }) => rankOf(subject.change),
        ({ subject, verb }, report) => subject.tell(verb, report),
      );
    });
  await session.writing(
    handle,
    writes.length === 0 ? persistInTurn : handle.ownsTransaction ? together : () => session.transaction(together),
  );
}

function removeFrom(list: Change[], unwanted: ReadonlySet<Change>): void {
  for (const change of list.splice(0)) if (!unwanted.has(change)) list.push(change);
}
