import type { Model, ModelStatic } from 'sequelize';
import type { Issue } from '../../errors/issue';
import type { Persistent, RecordWrite } from '../../writes/types';
import type { EntityModel, Report, Subject, Values, Verb } from '../orm-driver';
import type { OrmSession } from '../orm-session';
import { copyOf } from '../values';
import type { SequelizeHandle } from './sequelize-driver';

export type Instance = Model<Values> & { readonly _previousDataValues: Values };
export type WriteOptions = Values & { fields?: string[]; validate?: boolean };
export type NativeCall = (options: WriteOptions) => Promise<unknown>;

const models = new WeakMap<object, EntityModel>();

/** For each instance that is being written: what to tell of its statement. One that found no row has no kind. */
export const awaitedStatements = new WeakMap<
  object,
  (kind: RecordWrite['kind'] | undefined, fields?: readonly string[]) => void
>();

export class SequelizeSubject implements Subject {
  readonly model: EntityModel;
  readonly stored: Values | undefined;
  /** To tell what the layers assign. */
  readonly #atStart: Values;
  readonly assigned = new Set<unknown>();

  constructor(
    private readonly session: OrmSession<SequelizeHandle | undefined>,
    readonly entity: Instance,
    private readonly callBare: (verb: Verb, options: WriteOptions) => Promise<unknown>,
  ) {
    const Class = entity.constructor as ModelStatic<Model>;
    if (!models.has(Class)) models.set(Class, describe(Class));
    this.model = models.get(Class)!;
    this.#atStart = { ...entity.dataValues };
    const storedValue = (name: string) =>
      copyOf((entity.changed(name as never) ? entity._previousDataValues : entity.dataValues)[name]);
    this.stored = entity.isNewRecord
      ? undefined
      : Object.fromEntries(this.model.attributeNames.map((name) => [name, storedValue(name)]));
  }

  changedNames(): string[] {
    const { entity } = this;
    return this.model.attributeNames.filter((name) => entity.isNewRecord || entity.changed(name as never));
  }

  valueOf(name: string): unknown {
    return copyOf(this.entity.dataValues[name]);
  }

  derivedMethod(name: string | symbol, record: Persistent): unknown {
    if (name !== 'update' || this.model.attributeNames.includes(name)) return undefined;
    return async (values: Values) => {
      this.entity.set(Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)));
      await record.save();
      return this.entity;
    };
  }

  async validate(): Promise<readonly Issue[]> {
    try {
      // The save will run the hooks.
      await this.entity.validate({ hooks: false });
      return [];
    } catch (error) {
      const { name, errors } = error as { name: string; errors: { path: string | null; message: string }[] };
      if (name !== 'SequelizeValidationError') throw error;
      return errors.map(({ path, message }) => ({ path: path ?? '', message }));
    }
  }

  async writeAlone(verb: Verb, report: Report): Promise<void> {
    await this.write(verb, {}, (options) => this.callBare(verb, options), report);
  }

  /** Reports at the statement, which comes before the after-hooks and before the saves of included children. */
  write(verb: Verb, options: WriteOptions, native: NativeCall, report: Report): Promise<unknown> {
    const { entity, model } = this;
    // `update` has chosen its fields before the layers ran.
    const assigned = model.attributeNames.filter(
      (name) => this.assigned.has(name) || entity.dataValues[name] !== this.#atStart[name],
    );
    const fields = options.fields && [...new Set([...options.fields, ...assigned])];
    return this.session.inTurn(async (transaction) => {
      let hasStatement = false;
      const outer = awaitedStatements.get(entity);
      awaitedStatements.set(entity, (kind, written = model.attributeNames) => {
        if (hasStatement) return;
        hasStatement = true;
        if (!kind) return;
        const isWritten = (name: string) =>
          written.includes(name) && (entity.changed(name as never) || entity.dataValues[name] !== this.#atStart[name]);
        report(
          verb === 'destroy' ? verb : kind,
          kind === 'create' ? model.attributeNames : model.attributeNames.filter(isWritten),
        );
        Object.assign(this.#atStart, entity.dataValues);
      });
      try {
        const result = await native({ ...options, ...(fields && { fields }), transaction: transaction ?? null });
        if (!hasStatement && verb === 'save' && !entity.isNewRecord) report('update', []);
        return result;
      } finally {
        if (outer) awaitedStatements.set(entity, outer);
        else awaitedStatements.delete(entity);
      }
    });
  }
}

function describe(Class: ModelStatic<Model>): EntityModel {
  const isStored = ([, { type }]: [string, { type: unknown }]) => (type as { key?: string }).key !== 'VIRTUAL';
  return {
    Class,
    name: Class.name,
    attributeNames: Object.entries(Class.getAttributes())
      .filter(isStored)
      .map(([name]) => name),
    keyNames: Class.primaryKeyAttributes,
    anyRowHas: async (name, values) =>
      (await Class.unscoped().count({ where: { [name]: values }, paranoid: false, transaction: null })) > 0,
  };
}
