import type { DecoratorList } from '../decoration/decorator-list';
import { invalidArgument } from '../errors/checks';
import { RecordInvalid } from '../errors/record-errors';
import { sharedByBuilds } from '../support/shared-by-builds';
import { CallValue } from '../writes/call-context';
import type { ModelDecorators } from '../writes/model-decorators';
import type { Persistent, SaveOptions } from '../writes/types';
import { EntityState } from './entity-state';
import { viewOf } from './entity-view';
import type { Report, Subject, Verb } from './orm-driver';
import type { OrmSession } from './orm-session';
import type { EntityClass } from './types';

/** One of the ORM's writes, and the decorators that go around it. */
export interface DecoratedWrite {
  readonly subject: Subject;
  readonly verb: Verb;
  readonly decorators: DecoratorList;
  readonly options?: SaveOptions | undefined;
}

interface Running {
  readonly entity: object;
  readonly outer: Running | undefined;
  isOver: boolean;
}

const running = sharedByBuilds('runningEntities', () => new CallValue<Running>());

/** Nothing if it has none. Nor if this call chain is inside its layers already, which would then run for ever. */
export function decoratorsFor(
  useCase: ModelDecorators,
  Class: EntityClass<object>,
  entity: object,
): DecoratorList | undefined {
  const decorators = useCase.of(Class);
  if (decorators[Symbol.iterator]().next().done) return undefined;
  for (let each = running.current; each; each = each.outer)
    if (each.entity === entity && !each.isOver) return undefined;
  return decorators;
}

/** Calls the layers' `save` or `destroy`. The innermost one calls `write`. These ORMs have no `false`, so that throws. */
export async function runLayers(
  session: OrmSession,
  { subject, verb, decorators, options }: DecoratedWrite,
  write: (report: Report) => Promise<void>,
): Promise<void> {
  const { entity, model } = subject;
  if (model.attributeNames.includes(verb))
    throw invalidArgument(
      `${model.name} has a column named "${verb}", so decorators cannot call its ${verb}. Rename that property.`,
    );
  const state = new EntityState(session, subject, verb, write);
  const record = decorators.decorate<Persistent>(viewOf(state));
  let outer = running.current;
  while (outer?.isOver) outer = outer.outer;
  const mark = { entity, outer, isOver: false };
  try {
    const result = await running.during<Promise<unknown>>(mark, () =>
      verb === 'save' ? record.save(options) : record.destroy(),
    );
    if (result === false) throw new RecordInvalid(entity, state.errors, model.name);
  } finally {
    mark.isOver = true;
    state.end();
  }
}
