import type { Issue } from '../../errors/issue';
import { Pipeline } from '../../pipeline/pipeline';
import type { Next } from '../../pipeline/step';
import type { AnyRecord } from '../../records/types';
import { membersOf } from '../../writes/writer';
import { checkFunction, checkOptions } from '../arguments/checks';
import type { LooseRecord } from '../arguments/record-function';
import { persist, type SaveContext, VALIDATES } from './save-context';

const STAGES = [
  'beforeValidation',
  'validate',
  'afterValidation',
  'beforeSave',
  'beforeCreate',
  'beforeUpdate',
  'afterCreate',
  'afterUpdate',
  'afterSave',
  'afterCommit',
] as const;

type Stage = (typeof STAGES)[number];
type Action<Model> = (record: Model) => unknown;

/**
 * For each stage, a function of the record or a list of them. One in `validate` gives an array of issues, or nothing.
 *
 * @example
 * const steps: SaveSteps<Post> = { beforeSave: [trimTitle, setSlug], afterCommit: notify };
 */
export type SaveSteps<Model> = { readonly [Name in Stage]?: Action<Model> | readonly Action<Model>[] };

/**
 * A pipeline for `SavesThrough` that runs plain functions in Active Record's order. Each step is named for its stage
 * and function, so `without(setSlug)` skips exactly one.
 *
 * @example
 * const command = saveCommand<Post>({ beforeValidation: trimTitle, afterCreate: addToFeed, afterCommit: notify });
 * posts.with(withArguments(SavesThrough, command));
 */
export function saveCommand<Model = LooseRecord>(steps: SaveSteps<Model>): Pipeline<SaveContext<Model>>;
export function saveCommand(steps: SaveSteps<AnyRecord>): Pipeline<SaveContext> {
  checkOptions('saveCommand', steps, STAGES);
  const stage = (name: Stage, applies: (context: SaveContext) => boolean, run = callAction) =>
    [steps[name] ?? []].flat().map((action) => {
      checkFunction(`Each ${name} step`, action);
      const label = action.name && action.name !== name ? `${name}: ${action.name}` : name;
      return { ...step(label, applies, (context) => run(action, context)), action };
    });

  const validation = [
    ...stage('beforeValidation', validates),
    step('validate record', validates, validateRecord),
    ...stage('validate', validates, addIssues),
    ...stage('afterValidation', validates),
    { name: 'halt if invalid', process: haltIfInvalid },
  ];
  return new Pipeline<SaveContext>(
    ...validation.map((node) => ({ ...node, [VALIDATES]: true })),
    ...stage('beforeSave', always),
    ...stage('beforeCreate', creates),
    ...stage('beforeUpdate', updates),
    persist,
    ...stage('afterCreate', creates),
    ...stage('afterUpdate', updates),
    ...stage('afterSave', always),
    ...stage('afterCommit', always, (action, { record }) =>
      membersOf(record).database.afterCommit(() => action(record)),
    ),
  );
}

const callAction = (action: Action<AnyRecord>, { record }: SaveContext): unknown => action(record);
const always = () => true;
const creates = ({ isCreate }: SaveContext) => isCreate;
const updates = ({ isCreate }: SaveContext) => !isCreate;
const validates = ({ options }: SaveContext) => options?.validate !== false;

function step(name: string, applies: (context: SaveContext) => boolean, run: (context: SaveContext) => unknown) {
  return {
    name,
    async process(context: SaveContext, next: Next): Promise<void> {
      if (applies(context)) await run(context);
      await next();
    },
  };
}

async function validateRecord({ record }: SaveContext): Promise<void> {
  // A layer beneath may refuse without saying why.
  const members = membersOf(record);
  if (!(await record.validate()) && members.errors.length === 0) members.errors = [{ path: '', message: 'is invalid' }];
}

async function addIssues(action: Action<AnyRecord>, { record }: SaveContext): Promise<void> {
  const issues = await action(record);
  const members = membersOf(record);
  if (Array.isArray(issues)) members.errors = [...members.errors, ...(issues as Issue[])];
}

async function haltIfInvalid(context: SaveContext, next: Next): Promise<void> {
  if (membersOf(context.record).errors.length > 0) return;
  // As in Active Record, what the later steps assign (a hashed password, say) is not validated again.
  context.options = { ...context.options, validate: false };
  await next();
}
