import type { EntityManager, ObjectLiteral } from 'typeorm';
import type { DecoratorList } from '../../decoration/decorator-list';
import type { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import type { ModelDecorators } from '../../writes/model-decorators';
import { Batch } from '../batch';
import type { Report, Verb } from '../orm-driver';
import type { OrmSession } from '../orm-session';
import { type DecoratedWrite, decoratorsFor, runLayers } from '../run-layers';
import { followCascades, isWrittenByCascade } from './cascades';
import { readRows } from './read-rows';
import type { TypeOrmDriver } from './typeorm-driver';
import type { TypeOrmModel } from './typeorm-model';
import { type Mode, type Reached, TypeOrmSubject } from './typeorm-subject';

/** TypeORM's own `save` or its like, on this manager and for these entities: the caller's, or else some of `model`. */
export type NativeWrite = (
  manager: EntityManager,
  mode: Mode,
  entities: ObjectLiteral[],
  model?: TypeOrmModel,
) => Promise<unknown>;

type Write = DecoratedWrite & { readonly subject: TypeOrmSubject };

/** One call of `save`, `remove`, `softRemove` or `recover`, with the decorators of all that it writes. */
export class TypeOrmWrite {
  private readonly session: OrmSession<EntityManager>;
  readonly #verb: Verb;

  constructor(
    private readonly driver: TypeOrmDriver,
    private readonly useCase: ModelDecorators,
    private readonly mode: Mode,
    private readonly native: NativeWrite,
  ) {
    this.session = driver.session;
    this.#verb = mode === 'save' || mode === 'recover' ? 'save' : 'destroy';
  }

  /** The layers of a lone entity stand around the whole call, and so see its errors and may open its transaction. */
  async run(roots: readonly Reached[]): Promise<void> {
    const [write] = roots.length === 1 ? await this.#writesFor(roots) : [];
    if (!write) return this.#writeAll(roots, new Set());
    await runLayers(this.session, write, (report) =>
      this.#writeAll(roots, new Set([write.subject.entity]), { write, report }),
    );
  }

  /** `entered` are the entities whose layers have been dealt with. `around` is the one whose layers are calling. */
  async #writeAll(
    roots: readonly Reached[],
    entered: Set<object>,
    around?: { write: Write; report: Report },
  ): Promise<void> {
    const { session, mode } = this;
    const newcomers = () =>
      followCascades(mode, roots).filter((each) => !entered.has(each.entity) && this.#decoratorsOf(each));
    const entities = new Set(roots.map(({ entity }) => entity));
    const tellAround = () => around?.write.subject.tell(mode, around.report);
    let reached = newcomers();
    around?.write.subject.beforeWrite();
    if (reached.length === 0) return this.#writeBare(mode, [...entities], tellAround);

    const direction = this.#verb === 'save' ? 1 : -1;
    const rankOf = ({ subject }: Write) => direction * subject.reached.rank;
    await session.transaction(() =>
      Batch.run<Write>(session, async (batch) => {
        // Layers may add entities to the graph.
        for (; reached.length > 0; reached = newcomers()) {
          for (const { entity } of reached) entered.add(entity);
          for (const write of await this.#writesFor(reached)) {
            if (await batch.enter(write)) write.subject.beforeWrite();
            else if (!entities.delete(write.subject.entity)) throw cannotLeaveOut(write);
          }
        }
        await this.#writeBare(mode, [...entities], () => undefined);
        const tell = (write: Write, report: Report) => write.subject.tell(mode, report);
        await batch.finish(rankOf, tell, 0);
        tellAround();
        await batch.finish(rankOf, tell);
      }),
    );
  }

  #writeBare(mode: Mode, entities: ObjectLiteral[], then: () => void, model?: TypeOrmModel): Promise<void> {
    return this.session.inTurn((manager) =>
      this.driver.write(manager, (on) => this.native(on, mode, entities, model), then),
    );
  }

  async #writesFor(all: readonly Reached[]): Promise<Write[]> {
    const decorated = all.filter((reached) => this.#decoratorsOf(reached));
    const keyed = decorated.filter(({ model, entity }) => model.metadata.hasAllPrimaryKeys(entity));
    const read = (manager: EntityManager) => this.driver.onPrimary(manager, (on) => readRows(on, keyed));
    const rows = keyed.length === 0 ? undefined : await this.session.inTurn(read);
    return decorated.flatMap((reached) => {
      const writeBare = (mode: Mode, then: () => void) => this.#writeBare(mode, [reached.entity], then, reached.model);
      const subject = new TypeOrmSubject(reached, rows?.get(reached), writeBare);
      if (reached.ways.length > 0 && !isWrittenByCascade(this.mode, subject)) return [];
      return { subject, verb: this.#verb, decorators: this.#decoratorsOf(reached)! };
    });
  }

  #decoratorsOf({ model, entity }: Reached): DecoratorList | undefined {
    return decoratorsFor(this.useCase, model.Class, entity);
  }
}

function cannotLeaveOut({ subject, verb }: Write): BedeckError {
  return invalidArgument(
    `A decorator of ${subject.model.name} did not call the ${verb} beneath it, but TypeORM cannot leave one entity out of a cascade. ` +
      'Write that entity by a call of its own.',
  );
}
