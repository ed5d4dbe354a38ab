export { adaptTypeOrm, type AsRecord, type TypeOrmAdapter, type TypeOrmUseCase } from '../orms/typeorm/adapt-typeorm';
export type { OrmDatabase } from '../orms/types';
export { type HookSteps, hookSteps } from '../orms/hook-steps/typeorm-steps';
