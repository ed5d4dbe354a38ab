/** Models for the consumers, made with whichever build they pass in. */
export function blogModels({ belongsTo, column, hasMany, model }) {
  class Post extends model({
    table: 'posts',
    columns: { id: column.id(), title: column.text(), commentsCount: column.integer().default(0) },
    associations: { comments: () => hasMany(Comment, { as: 'subject' }) },
  }) {}
  class Comment extends model({
    table: 'comments',
    columns: { id: column.id(), subjectType: column.text(), subjectId: column.integer() },
    associations: { subject: () => belongsTo({ Post }) },
  }) {}
  return { Post, Comment };
}

/** Saves a post with a comment, and gives what was stored and logged. */
export async function savePost(db, { Post, Comment }, { DecoratorList, withArguments }, behaviors) {
  const lines = [];
  const comments = new DecoratorList(
    withArguments(behaviors.CountsInParent, { subject: 'commentsCount' }),
    withArguments(behaviors.LogsSaves, { info: (line) => lines.push(line) }),
  );
  await db.createTables(Post, Comment);
  const post = db
    .repository(Post)
    .with(behaviors.AutosavesChildren, withArguments(behaviors.DecoratesAssociations, { comments }))
    .build();
  post.comments.build();
  await post.update({ title: 'Low tide' });
  const stored = await db.repository(Post).preload('comments').first();
  await db.close();
  return [stored.commentsCount, stored.comments.target.map(({ subjectType }) => subjectType), lines.length];
}
