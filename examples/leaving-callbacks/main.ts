// A model with sixteen conditional callbacks and validations, as a save command and then as small named decorators.
import assert from 'node:assert/strict';
import { type Decorator, explain } from 'bedeck';
import { connect } from 'bedeck/records';
import { asCommand } from './as-command.js';
import { asDecorators, MailsSubscribers } from './as-decorators.js';
import { Chores } from './chores.js';
import { Post } from './post.js';

const db = await connect(':memory:');
await db.createTables(Post);

const EDITS = {
  'write a draft': { title: ' Low tide ' },
  'publish it empty': { isPublished: true },
  'add a body': { body: 'The sea has gone out.' },
  'rename and revise': { title: 'High tide', body: 'The sea is back.' },
};

async function callsMade(decoratorFor: (chores: Chores) => Decorator<Post>): Promise<string[]> {
  const chores = new Chores();
  const post = db.repository(Post).with(decoratorFor(chores)).build();
  const lines: string[] = [];
  for (const [label, attributes] of Object.entries(EDITS)) {
    const saved = await post.update(attributes);
    lines.push(`${label} (${saved ? 'saved' : 'refused'}): ${chores.calls.splice(0).join(', ')}`);
  }
  return lines;
}

const byCommand = await callsMade(asCommand);
console.log(byCommand.join('\n'));
assert.deepEqual(await callsMade(asDecorators), byCommand);
console.log('\nThe decorators make the same calls in the same order.');

const importing = db.repository(Post).with(asDecorators(new Chores())).without(MailsSubscribers);
console.log(`\nAn import can now leave out the mail:\n${explain(importing, 'save')}`);
await db.close();
