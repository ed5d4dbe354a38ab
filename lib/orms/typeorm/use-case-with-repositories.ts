import type { EntityManager, EntityTarget, ObjectLiteral, QueryRunner, Repository } from 'typeorm';
import { OrmUseCase } from '../use-cases/orm-use-case';
import { checkedInside } from './bulk-guard';
import { overlaid } from './runner-copies';
import { type Mode, MODES } from './writing/mode';

type AnyRepository = Repository<ObjectLiteral>;
type RepositoryClass = new (target: unknown, manager: EntityManager, runner?: QueryRunner) => AnyRepository;

export class UseCaseWithRepositories extends OrmUseCase {
  readonly #classes = new WeakMap<RepositoryClass, RepositoryClass>();

  repository(
    entity: EntityTarget<ObjectLiteral>,
    manager = this.session.driver.outside as EntityManager,
  ): AnyRepository {
    const plain = manager.getRepository(entity);
    const Base = plain.constructor as RepositoryClass;
    if (!this.#classes.has(Base)) this.#classes.set(Base, this.#subclassOf(Base));
    const repository = new (this.#classes.get(Base)!)(plain.target, manager, plain.queryRunner);
    const others = Object.entries(plain).filter(([name]) => name !== 'manager');
    return Object.assign(repository, Object.fromEntries(others));
  }

  /** The use case is in the class, because `withRepository` and `extend` construct that again, with another manager. */
  #subclassOf(Base: RepositoryClass): RepositoryClass {
    const decorating = (manager: EntityManager): EntityManager => {
      const write =
        (name: Mode | 'clear') =>
        (...args: unknown[]) =>
          this.during((): unknown => Reflect.apply(manager[name], manager, args));
      const createQueryBuilder = (...args: []) =>
        checkedInside(manager.createQueryBuilder(...args), (check) => this.during(check));
      const writes = Object.fromEntries([...MODES, 'clear' as const].map((name) => [name, write(name)]));
      return overlaid(manager, { ...writes, createQueryBuilder });
    };
    return class extends Base {
      constructor(target: unknown, manager: EntityManager, runner?: QueryRunner) {
        super(target, manager, runner);
        // The package typeorm-transactional puts a getter on the prototype, which gives the current transaction's.
        const get = () =>
          decorating((Reflect.get(Base.prototype as object, 'manager', this) ?? manager) as EntityManager);
        Reflect.defineProperty(this, 'manager', { get, set: (other: EntityManager) => (manager = other) });
      }
    };
  }
}
