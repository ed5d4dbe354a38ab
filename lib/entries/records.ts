export { belongsTo, hasAndBelongsToMany, hasMany, hasOne } from '../associations/declarations';
export {
  CheckViolation,
  ConstraintViolation,
  ForeignKeyViolation,
  NotNullViolation,
  UniqueViolation,
} from '../errors/database-errors';
export type { ConnectOptions } from '../database/options';
export type { TransactionOptions } from '../database/transaction-options';
export type { QueryEvent } from '../database/query-log';
export { AfterCommitError } from '../errors/after-commit-error';
export { BedeckError } from '../errors/bedeck-error';
export type { Collection, Singular } from '../records/association-proxies';
export type { AssociationRule, AssociationTools, Dependent, ParentRow, Reflection } from '../records/association-types';
export { type Column, column } from '../records/columns/column';
export { connect, Database } from '../records/database';
export { RecordInvalid, RecordNotFound, StaleRecord } from '../errors/record-errors';
export { model } from '../records/model/model';
export type { Conditions, Query, Repository } from '../records/queries/types';
export { recordTools, type RecordTools } from '../records/tools/record-tools';
export { RuleLayer } from '../records/tools/rule-layer';
export type { AnyRecord, Attributes, ModelClass, Saveable } from '../records/types';
export { unique } from '../records/unique';
export type { UseCase } from '../records/use-cases/types';
export type { Changes, Persistent, RecordWrite, SaveOptions } from '../writes/types';

// No one writes these. A package that emits declarations must be able to name them in the types that it infers.
export type { Declaration, ParentDeclaration } from '../associations/types';
export type { CollectionMembers } from '../records/association-proxies';
export type { UntypedSchema } from '../database/kysely/create-kysely';
export type { Preloaded, ScopeQuery } from '../records/queries/types';
export type { DefinedModel } from '../records/types';
export type { InUse, Reached, UseCaseLayer } from '../records/use-cases/types';
