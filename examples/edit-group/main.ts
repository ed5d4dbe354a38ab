// Editing a group as a pipeline over { model, params, user }. A step halts by not calling next.
import { explain, type Next, Pipeline } from 'bedeck';
import { column, connect, model } from 'bedeck/records';
import { z } from 'zod';

class Group extends model({
  table: 'groups',
  columns: { id: column.id(), name: column.text(), ownerId: column.integer() },
  validator: z.object({ name: z.string().min(1, 'must not be empty') }),
}) {}

interface Edit {
  model: Group;
  params: Record<string, unknown>;
  user: { id: number };
}

async function authorize({ model, user }: Edit, next: Next): Promise<void> {
  if (model.ownerId === user.id) await next();
}

async function assignName({ model, params }: Edit, next: Next): Promise<void> {
  if (typeof params.name === 'string') model.name = params.name.trim();
  await next();
}

async function save({ model }: Edit, next: Next): Promise<void> {
  if (await model.save()) await next();
}

class NotifiesMembers {
  constructor(private readonly send: (message: string) => void) {}

  async process({ model }: Edit, next: Next): Promise<void> {
    const [before, after] = model.savedChanges.name ?? [];
    if (after) await model.database.afterCommit(() => this.send(`  mail: "${before}" is now "${after}"`));
    await next();
  }
}

const editGroup = new Pipeline(authorize, assignName, save, new NotifiesMembers(console.log));
const moderateGroup = editGroup.without(authorize, NotifiesMembers);

const db = await connect(':memory:');
await db.createTables(Group);
const groups = db.repository(Group);
const { id } = await groups.createOrThrow({ name: 'Walkers', ownerId: 1 });

async function attempt(label: string, pipeline: Pipeline<Edit>, userId: number, params: Edit['params']): Promise<void> {
  console.log(label);
  const group = await groups.find(id);
  const { completed, haltedAt } = await pipeline.run({ model: group, params, user: { id: userId } });
  const issues = group.errors.map(({ path, message }) => ` (${path} ${message})`).join('');
  console.log(
    `  ${completed ? 'completed' : `halted at ${haltedAt}${issues}`}; stored: ${JSON.stringify(await groups.find(id))}`,
  );
}

console.log(`${explain(editGroup)}\n`);
await attempt('A stranger renames it', editGroup, 2, { name: 'Mine' });
await attempt('The owner clears its name', editGroup, 1, { name: ' ' });
await attempt('The owner renames it, and slips in an ownerId', editGroup, 1, { name: 'Hikers', ownerId: 9 });
await attempt('A moderator renames it', moderateGroup, 3, { name: 'Ramblers' });
await db.close();
