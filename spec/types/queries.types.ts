import { withArguments, type WithLayer } from 'bedeck';
import { CountsInParent, Timestamps } from 'bedeck/behaviors';
import { belongsTo, column, connect, hasMany, model, type Repository, unique } from 'bedeck/records';
import { expectTypeOf } from 'expect-type';

class Author extends model({
  table: 'authors',
  columns: { id: column.id(), name: column.text(), postsCount: column.integer() },
  associations: { posts: () => hasMany(Post) },
  validator: unique('name'),
}) {}

class Post extends model({
  table: 'posts',
  columns: {
    id: column.id(),
    authorId: column.integer(),
    editorId: column.integer().nullable(),
    price: column.decimal(),
    views: column.bigint(),
    updatedAt: column.timestamp(),
  },
  associations: { author: () => belongsTo(Author), editor: () => belongsTo(Author) },
}) {}

const db = await connect(':memory:');
const posts = db.repository(Post);
declare const anyText: string;

// Paths
posts.preload('author.posts.editor', anyText).whereHas(anyText, { anything: 1 });
posts.whereHas('author.posts', { views: { gt: 1n } }).whereHasNo('editor', { name: { eq: anyText } });
// @ts-expect-error no such association
posts.preload('author.postz');
// @ts-expect-error no such association
posts.whereHas('autor');
// @ts-expect-error no such attribute at the end of the path
posts.whereHasNo('author', { price: '1' });

// A required parent
const post = await posts.with(Timestamps).preload('author', 'editor').where({ id: 1 }).find('1');
expectTypeOf(post.author.target.name).toEqualTypeOf<string>();
// @ts-expect-error its key may be null
void post.editor.target.name;
// @ts-expect-error not preloaded
void (await posts.find(1)).author.target.name;
export const stillARepository: Repository<Post> = posts.preload('author');

// Counters
posts.with(withArguments(CountsInParent, { author: 'postsCount' }), withArguments(CountsInParent, { editor: anyText }));
// @ts-expect-error no such counter
posts.with(withArguments(CountsInParent, { author: 'postCount' }));

// Aggregates
expectTypeOf(await posts.sum('price')).toEqualTypeOf<string>();
expectTypeOf(await posts.sum('views')).toEqualTypeOf<bigint>();
expectTypeOf(await posts.max('updatedAt')).toEqualTypeOf<Date | null>();
expectTypeOf(await posts.countBy('editorId')).toEqualTypeOf<Map<number | null, number>>();

// A required layer
class ChecksOwner {
  declare readonly '~checksOwner': true;
  constructor(_post: { authorId: number }, _userId: number) {}
}
declare function publish(post: WithLayer<Post, typeof ChecksOwner>): void;
declare function touch(post: WithLayer<Post, typeof Timestamps>): void;
const checked = posts.with(withArguments(ChecksOwner, 1), Timestamps);
publish(checked.build());
// @ts-expect-error a bare record
publish(posts.build());
// @ts-expect-error the layer has been taken off
publish(checked.without(ChecksOwner).build());
// @ts-expect-error Timestamps adds nothing by which types could tell
touch(posts.build());
