import type { DecoratorList } from '../../decoration/decorator-list';
import { invalidArgument } from '../../errors/checks';
import type { OpenEntity, Values } from '../orm-driver';
import type { EntityBatch } from '../orm-host';
import { copyOf, isSameValue } from '../driver-tools/values';
import { type Instance, libraryOf, type Options, type Transaction } from './internals';
import { RowStatement } from './row-statement';
import type { SequelizeDriver } from './sequelize-driver';
import { connectionOptionsIn, type SequelizeModel } from './sequelize-model';
import { SequelizeSubject } from './sequelize-subject';

const HOOKS = { update: 'Update', destroy: 'Destroy', restore: 'Restore' };
const [AND, NOT, OR] = [Symbol.for('and'), Symbol.for('not'), Symbol.for('or')];

type Row = OpenEntity<SequelizeSubject>;

/** A model's `update`, `destroy` or `restore`. Each row that gets its own hooks gets its layers, around the one statement. */
export class BulkWrite {
  readonly #seen = new Set<Instance>();
  readonly #leftOut = new Set<Instance>();
  /** For each row whose layers are waiting, the attributes that they have assigned. */
  readonly #rows = new Map<Row, readonly string[]>();
  #batch!: EntityBatch;
  /** The object that Sequelize passes to each hook and statement of this call. */
  #options: Options | undefined;
  #entered: Promise<void> | undefined;
  #isEntering = false;
  #setAmbient: ((transaction: Transaction | null) => void) | undefined;

  constructor(
    private readonly driver: SequelizeDriver,
    readonly model: SequelizeModel,
    private readonly method: keyof typeof HOOKS,
    private readonly decorators: DecoratorList,
  ) {}

  async run(options: Options | undefined, call: () => Promise<unknown>): Promise<unknown> {
    const { driver } = this;
    const handle = driver.handleIn(options ?? {});
    let result: unknown;
    const together = () =>
      driver.host.together('onDemand', async (batch) => {
        this.#batch = batch;
        result = await call();
      });
    await driver.host.aroundWrite(handle, options, () => driver.write.during(this, () => this.#inOwnContext(together)));
    return result;
  }

  /** How many rows have had their layers. */
  get rowCount(): number {
    return this.#seen.size;
  }

  owns(options: unknown): boolean {
    return options !== undefined && options === this.#options;
  }

  /** Whether its layers ended without the innermost call. */
  leavesOut(instance: Instance): boolean {
    return this.#leftOut.has(instance);
  }

  /** The rest of the call joins a transaction that a layer opens. */
  onTransaction(transaction: Transaction): void {
    if (!this.#isEntering) return;
    this.#isEntering = false;
    this.#options!.transaction = transaction;
    this.#setAmbient?.(transaction);
  }

  aroundHooks([name, instance, options]: [string, Instance, Options], run: () => Promise<unknown>): unknown {
    if (name === `after${HOOKS[this.method]}` && this.leavesOut(instance)) return Promise.resolve();
    if (name !== `before${HOOKS[this.method]}` || !options.individualHooks) return run();
    this.#options = options;
    this.#seen.add(instance);
    // Sequelize starts the hooks of all the rows in one step, so all have been seen by the next.
    this.#entered ??= Promise.resolve().then(() => this.#enterAll(options));
    return this.#entered.then(() => (this.leavesOut(instance) ? undefined : run()));
  }

  /** A statement with no `columns` deletes its rows. */
  aroundStatement(columns: Values | undefined, where: object, send: (where: object) => Promise<unknown>) {
    const { driver } = this;
    const options = this.#options!;
    return driver.inTurnOf(options, async () => {
      const statements = new Map([...this.#rows.keys()].map((row) => [row, new RowStatement(driver, row, options)]));
      const [first] = statements.values();
      const sent = (columns && first?.sentIn(columns, options)) ?? {};
      for (const statement of statements.values()) await statement.prepare(sent);
      const result = await send(this.#narrowed(where));
      const isEveryRow = Number(Array.isArray(result) ? result.length : result) >= statements.size;
      for (const [row, statement] of statements) {
        if (isEveryRow || (await this.#wasWritten(row.subject, columns && sent)))
          await statement.report(this.method === 'destroy' ? 'destroy' : 'update', copyOf(sent));
        else statements.delete(row);
      }
      if (columns) for (const row of statements.keys()) await this.#storeAssigned(row, sent);
      return result;
    });
  }

  async #enterAll(options: Options): Promise<void> {
    const { decorators, driver, method, model } = this;
    this.#isEntering = true;
    for (const instance of this.#seen) {
      const subject = new SequelizeSubject(driver, instance, model, connectionOptionsIn(options));
      // Sequelize has just read it, and has assigned an update's values without `set`.
      subject.stored = copyOf(Object.fromEntries(model.attributeNames.map((name) => [name, instance.previous(name)])));
      const deletedAt = model.timestampName('deletedAt');
      if (method === 'restore')
        subject.implied = { [deletedAt]: model.Class.rawAttributes[deletedAt]!.defaultValue ?? null };
      const saveOptions = options.validate === false ? { validate: false } : undefined;
      const verb = method === 'destroy' ? method : 'save';
      const row = await this.#batch.enter({ subject, verb, decorators, options: saveOptions });
      subject.implied = undefined;
      if (row) this.#rows.set(row as Row, subject.assignedNames);
      else this.#leftOut.add(instance);
    }
    this.#isEntering = false;
    if (method === 'update') options.fields = [...new Set([...options.fields!, ...[...this.#rows.values()].flat()])];
  }

  #narrowed(where: object): object {
    if (this.#leftOut.size === 0) return where;
    if (this.#options!.truncate)
      throw invalidArgument(`A decorator keeps a row of ${this.model.name}, which truncate cannot do. Pass where: {}.`);
    return { [AND]: [where, { [NOT]: { [OR]: [...this.#leftOut].map((instance) => instance.where()) } }] };
  }

  /** Where the statement missed some rows, as with a `limit`, only the database can tell which. */
  async #wasWritten({ entity, stored }: SequelizeSubject, sent: Values | undefined): Promise<boolean> {
    const names = sent ? Object.keys(sent) : this.model.keyNames;
    const now = await this.model.read(entity, names, this.#options!);
    return sent ? now !== undefined && names.some((name) => !isSameValue(now[name], stored?.[name])) : !now;
  }

  /** The statement of a soft removal or a restore sets one column, whatever the layers have assigned. */
  async #storeAssigned(row: Row, sent: Values): Promise<void> {
    const { entity, stored } = row.subject;
    const isLost = (name: string) =>
      ![sent, stored!].some((values) => isSameValue(values[name], entity.dataValues[name]));
    const fields = this.#rows.get(row)!.filter(isLost);
    if (fields.length === 0) return;
    await entity.save({ ...connectionOptionsIn(this.#options!), fields, hooks: false, validate: false, silent: true });
  }

  /** With CLS, hooks and layers find their transaction in a context, which must outlast the call that opens it. */
  #inOwnContext(work: () => Promise<void>): Promise<void> {
    const namespace = libraryOf(this.driver.sequelize)._cls;
    if (!namespace) return work();
    const outer = namespace.get('transaction') ?? null;
    return new Promise((resolve) =>
      namespace.run(() => {
        const setAmbient = namespace.bind((transaction: unknown) => namespace.set('transaction', transaction));
        this.#setAmbient = setAmbient;
        resolve(work().finally(() => setAmbient(outer)));
      }),
    );
  }
}
