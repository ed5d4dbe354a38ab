export {
  adaptMikroOrm,
  type AsRecord,
  type MikroOrmAdapter,
  type MikroOrmUseCase,
} from '../orms/mikro-orm/adapt-mikro-orm';
export type { OrmDatabase } from '../orms/types';
