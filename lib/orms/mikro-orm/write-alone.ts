import { invalidArgument } from '../../errors/checks';
import type { OpenEntity, Verb } from '../orm-driver';
import type { MikroSubject } from './mikro-subject';
import { watchPersister } from './statements/watch-persister';
import type { Row } from './types';

/**
 * Has MikroORM work out and send the statement, as a flush would, but without hooks or cascades. That needs a fork, since
 * the entity's own manager may be flushing.
 */
export async function writeAlone(subject: MikroSubject, verb: Verb, open: OpenEntity): Promise<void> {
  const { entity, model, values } = subject;
  const original = values.access.unitOfWork.getOriginalEntityData(entity);
  if (!subject.row || (verb === 'save' && !original))
    throw invalidArgument(`This ${model.name} has no row. On MikroORM, a layer's first save must be the flush's own.`);
  const access = values.access.fork();
  const { host, unitOfWork } = access;
  watchPersister(access);
  const persister = unitOfWork.getChangeSetPersister();
  subject.plan?.afterLayers(true);

  unitOfWork.computeChangeSet(entity, verb === 'destroy' ? 'delete' : undefined);
  const [own] = unitOfWork.getChangeSets();
  if (!own) return subject.report(open, 'update', subject.row);
  if (verb === 'destroy') {
    await host.inTurn(({ context }) => persister.executeDeletes([own], { ctx: context }));
    return values.access.unitOfWork.unsetIdentity(entity);
  }

  // MikroORM has already noted the new values as stored, so that its next flush will not write them again.
  const noted = unitOfWork.getOriginalEntityData(entity)!;
  const changeSets = [own, ...(own.tptChangeSets ?? [])].reverse();
  subject.expect(changeSets);
  values.noteConversions(noted);
  try {
    await host.inTurn(async ({ context }) => {
      for (const changeSet of changeSets) await persister.executeUpdates([changeSet], false, { ctx: context });
    });
    for (const { payload } of changeSets) for (const name in payload) if (name in noted) noted[name] = payload[name];
  } catch (error) {
    replaceContent(noted, original!);
    throw error;
  }
}

function replaceContent(target: Row, source: Row): void {
  for (const name of Object.keys(target)) delete target[name];
  Object.assign(target, source);
}
