import { layerOf, nameOf } from '../../decoration/decorator-entries';
import { DecoratorList } from '../../decoration/decorator-list';
import { EXPLAIN } from '../../decoration/protocol';
import { traitOf } from '../../decoration/traits';
import type { DecoratorLike, DecoratorName } from '../../decoration/types';
import { withArguments } from '../../decoration/with-arguments';
import { invalidArgument } from '../../errors/checks';
import { ModelDecorators } from '../../decoration/model-decorators';
import type { AssociationRule } from '../association-types';
import type { DatabaseSession } from '../database';
import { DECORATORS_FOR } from '../filters/model-layers';
import { BaseRecord } from '../model/base-record';
import { type ModelInfo, modelOf } from '../model/model-info';
import { type Repository, repositoryFor } from '../queries/repository';
import { stateOf } from '../record-state';
import type { AnyRecord } from '../types';
import { InUseCase } from './in-use-case';

const useCases = new WeakMap<AssociationRule, RecordUseCase>();

/** Implements the `UseCase` type. */
export class RecordUseCase {
  readonly #session: DatabaseSession;
  readonly #decorators: ModelDecorators;
  readonly #rule: AssociationRule;
  readonly #lists = new Map<ModelInfo, DecoratorList>();

  constructor(session: DatabaseSession, decorators = new ModelDecorators()) {
    this.#session = session;
    this.#decorators = decorators;
    const everyChild = {
      decorate: (record: AnyRecord) => this.#adopt(record),
      [DECORATORS_FOR]: (model: ModelInfo) => this[DECORATORS_FOR](model),
    };
    const isNarrowing = decorators.entries.some((entry) => traitOf(layerOf(entry)?.Class ?? {}, 'where'));
    this.#rule = { everyChild, isNarrowing };
    useCases.set(this.#rule, this);
  }

  with(Model: unknown, ...more: DecoratorLike[]): RecordUseCase {
    const classFor = (each: unknown) => modelOf(each, "A use case's with").Class;
    return new RecordUseCase(this.#session, this.#decorators.with(Model, classFor, more));
  }

  withEvery(...more: DecoratorLike[]): RecordUseCase {
    return new RecordUseCase(this.#session, this.#decorators.withEvery(more));
  }

  without(...classes: DecoratorName[]): RecordUseCase {
    return new RecordUseCase(this.#session, this.#decorators.without(classes));
  }

  replace(decoratorClass: DecoratorName, other: DecoratorLike): RecordUseCase {
    return new RecordUseCase(this.#session, this.#decorators.replace(decoratorClass, [other]));
  }

  repository(Model: unknown): Repository {
    const model = modelOf(Model, "A use case's repository");
    return repositoryFor(this.#session, model, this[DECORATORS_FOR](model), {
      finish: (record) => InUseCase.noteWhole(record, this.#rule),
    });
  }

  decorate(record: AnyRecord): AnyRecord {
    const { model } = stateOf(record, "A use case's decorate");
    const own = [...this.#decorators.of(model.Class)];
    const earlier = record.associationRules.flatMap((rule) => useCases.get(rule) ?? []);
    const foreign = earlier
      .flatMap((other) => [...other.#decorators.of(model.Class)])
      .find((entry) => !own.includes(entry));
    if (!foreign || InUseCase.wholeForm(record, this.#rule)) return this.#adopt(record);
    throw invalidArgument(
      `This ${model.name} has ${nameOf(foreign)} from another use case, which would still run. Write useCase.decorate(undecorate(record)).`,
    );
  }

  #adopt(record: AnyRecord): AnyRecord {
    const { model, session } = stateOf(record, "A use case's decorate");
    if (session !== this.#session)
      throw invalidArgument(
        `This use case was given a ${model.name} of another database. Make it from that one's db.with().`,
      );
    return (
      InUseCase.wholeForm(record, this.#rule) ??
      InUseCase.noteWhole(this[DECORATORS_FOR](model).decorate(record), this.#rule)
    );
  }

  [EXPLAIN](member?: string | symbol): string[] {
    return this.#decorators.describe(member, BaseRecord);
  }

  [DECORATORS_FOR](model: ModelInfo): DecoratorList {
    let list = this.#lists.get(model);
    if (list) return list;
    list = new DecoratorList<readonly unknown[]>(
      withArguments(InUseCase, this.#rule),
      this.#decorators.of(model.Class),
    );
    this.#lists.set(model, list);
    return list;
  }
}
