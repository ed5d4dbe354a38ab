export { checkSchema, type SchemaFinding } from '../schema/check-schema';
export { draftMigration } from '../schema/drafting/draft-migration';
export { draftModels } from '../schema/drafting/draft-models';
export { migrate } from '../schema/migrate';
