export {
  adaptSequelize,
  type AsRecord,
  type SequelizeAdapter,
  type SequelizeUseCase,
} from '../orms/sequelize/adapt-sequelize';
export type { OrmDatabase } from '../orms/types';
export { type HookOptions, type HookSteps, hookSteps } from '../orms/hook-steps/sequelize-steps';
