import type { RecordWrite } from '../../writes/types';
import type { OpenEntity, Values } from '../orm-driver';
import { copyOf } from '../driver-tools/values';
import { type Instance, internalsOf, libraryOf, type Options } from './internals';
import type { SequelizeDriver } from './sequelize-driver';
import { pick } from './sequelize-model';
import type { SequelizeSubject } from './sequelize-subject';

type Send = (instance: Instance, options: Options) => Promise<unknown>;
type Answer = readonly [instance: Instance, rowCount?: number];

/** One statement on the row of an instance whose layers are running. It reports what that did. */
export class RowStatement {
  readonly #driver: SequelizeDriver;
  readonly #open: OpenEntity<SequelizeSubject>;
  readonly #subject: SequelizeSubject;

  constructor(
    driver: SequelizeDriver,
    open: OpenEntity<SequelizeSubject>,
    readonly options: Options,
  ) {
    [this.#driver, this.#open, this.#subject] = [driver, open, open.subject];
  }

  async insert(columns: Values, send: Send): Promise<unknown> {
    const { entity, model } = this.#subject;
    // An insert heeds only the `omitNull` of the Sequelize instance.
    const sent = this.sentIn(columns, {});
    const { answer, returned } = await this.#send(send, model.attributeNames);
    if (answer[1] !== 0)
      await this.report('create', { ...sent, ...pick(entity.dataValues, model.keyNames), ...returned });
    return answer;
  }

  async update(columns: Values, send: Send): Promise<unknown> {
    const subject = this.#subject;
    const sent = this.sentIn(columns, this.options);
    if (Object.keys(sent).length === 0) return send(subject.entity, this.options);
    await this.prepare(sent);
    const wanted = Object.keys(sent).filter(
      (name) => subject.model.isExpression(sent[name]) || willBeCast(sent[name], subject.stored?.[name]),
    );
    const { answer, returned } = await this.#send(send, wanted);
    // What only came back is a change if it differs from the stored value, which must then be known.
    const unknown = subject.unknownAmong(Object.keys(returned)).filter((name) => !(name in sent));
    subject.stored &&= { ...subject.stored, ...pick(returned, unknown) };
    if (answer[1] !== 0)
      await this.report(subject.isSoftRemoval(sent) ? 'destroy' : 'update', { ...sent, ...returned });
    return answer;
  }

  async delete(send: (options: Options) => Promise<unknown>): Promise<unknown> {
    await this.prepare({});
    // Only a statement of this type gives its row count. The caller still gets what the usual type gives.
    if ((await send({ ...this.options, type: 'BULKDELETE' })) !== 0) await this.report('destroy', {});
    return this.#driver.dialect === 'postgres' ? [] : this.#subject.entity;
  }

  /** The attributes that a statement with these values sets. */
  sentIn(columns: Values, { omitNull, allowNull }: Options): Values {
    const { sequelize } = this.#driver;
    if (omitNull === undefined) omitNull = internalsOf(sequelize).options.omitNull;
    const kept = libraryOf(sequelize).Utils.removeNullValuesFromHash(columns, omitNull, { allowNull });
    return copyOf(this.#subject.model.attributesIn(kept));
  }

  /** Comes before a statement on a stored row, while the old values that listeners need can still be read. */
  async prepare(sent: Values): Promise<void> {
    const subject = this.#subject;
    if (this.#open.hasListeners)
      await subject.learn(Object.keys({ ...subject.entity.dataValues, ...sent }), this.options);
    subject.hasStatement = true;
  }

  async report(kind: RecordWrite['kind'], given: Values): Promise<void> {
    const subject = this.#subject;
    const { entity, model } = subject;
    const computed = Object.keys(given).filter((name) => model.isExpression(given[name]));
    const isRead = computed.length > 0 && this.#open.hasListeners;
    const read = isRead ? await model.read(entity, computed, this.options) : undefined;
    const written = { ...given, ...Object.fromEntries(computed.map((name) => [name, read?.[name]])) };
    subject.hasStatement = true;
    this.#driver.unlessRolledBack(() => {
      // A soft removal tells the values that the row had before it.
      this.#open.report(kind, kind === 'destroy' ? {} : written);
      subject.stored = { ...subject.stored, ...written };
    });
  }

  /** On PostgreSQL, it has the statement give back the `wanted` attributes, if anyone is listening. */
  async #send(send: Send, wanted: readonly string[]): Promise<{ answer: Answer; returned: Values }> {
    const { entity, model } = this.#subject;
    const { options } = this;
    const canReturn = this.#driver.dialect === 'postgres';
    if (!canReturn || options.returning === true || wanted.length === 0 || !this.#open.hasListeners) {
      const answer = (await send(entity, options)) as Answer;
      const hasRow = canReturn && options.returning === true && answer[1] !== 0;
      return { answer, returned: hasRow ? copyOf(pick(entity.dataValues, model.attributeNames)) : {} };
    }
    // Sequelize puts what comes back into the instance, which must get only what the caller asked for.
    const receiver = Object.create(entity, { dataValues: { value: {} } }) as Instance;
    const asked = Array.isArray(options.returning) ? options.returning : [];
    const isAsked = (name: string) => asked.includes(model.columnOf(name));
    const returning = [...asked, ...wanted.filter((name) => !isAsked(name)).map((name) => model.columnOf(name))];
    const [, rowCount] = (await send(receiver, { ...options, returning }).catch((error: unknown) => {
      for (const item of (error as { errors?: { instance: unknown }[] }).errors ?? []) item.instance &&= entity;
      throw error;
    })) as Answer;
    for (const [name, value] of Object.entries(receiver.dataValues))
      if (!wanted.includes(name) || isAsked(name)) entity.dataValues[name] = value;
    entity.isNewRecord = receiver.isNewRecord;
    const returned = copyOf(pick(receiver.dataValues, model.attributeNames));
    return { answer: rowCount === undefined ? [entity] : [entity, rowCount], returned };
  }
}

/** The database stores `'5'` in an integer column as `5`, which may be no change. */
function willBeCast(sent: unknown, stored: unknown): boolean {
  return sent !== null && stored !== null && typeof sent !== typeof stored;
}
