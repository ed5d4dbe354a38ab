export { adaptTypeOrm, type AsRecord, type TypeOrmAdapter, type TypeOrmUseCase } from '../orms/typeorm/adapt-typeorm';
export type { OrmDatabase } from '../orms/types';
