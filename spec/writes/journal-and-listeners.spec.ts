import { withArguments } from 'bedeck';
import { withEffect } from 'bedeck/behaviors';
import { column, model } from 'bedeck/records';
import { onEachDatabase, rolledBack } from '../support/databases';

class Post extends model({ table: 'posts', columns: { id: column.id(), isHidden: column.boolean().default(false) } }) {}

class Tells {
  constructor(record, told) {
    Object.assign(this, { record, tell: ({ kind }) => told.push(kind) });
  }
  save(options) {
    return withEffect(this.record, () => this.record.save(options), this.tell);
  }
  destroy() {
    return withEffect(this.record, () => this.record.destroy(), this.tell);
  }
}

function gate() {
  let open;
  return { opened: new Promise((resolve) => (open = resolve)), open };
}

onEachDatabase('effects', (open) => {
  test('that a transaction queues while one inside it is open outlast the rollback of that one', async () => {
    const [db, ran] = [await open(), []];
    const [inside, queued] = [gate(), gate()];
    await db.transaction(async () => {
      const nested = rolledBack(db, () => (inside.open(), queued.opened));
      await inside.opened;
      await db.afterCommit(() => ran.push('afterCommit'));
      db.afterRollback(() => ran.push('afterRollback'));
      queued.open();
      await nested;
    });
    expect(ran).toEqual(['afterCommit']);
  });

  test("run once when a layer's destroy comes round to its own save", async () => {
    const [db, told] = [await open(Post), []];
    class Hides {
      async destroy() {
        await post.update({ isHidden: true });
      }
    }
    const post = await db.repository(Post).with(Hides, withArguments(Tells, told)).create();
    await post.destroy();
    expect(told).toEqual(['create', 'update']);
  });
});
