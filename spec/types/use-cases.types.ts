import { explain, withArguments } from 'bedeck';
import {
  atomically,
  AutosavesChildren,
  CountsInParent,
  DecoratesAssociations,
  LocksOptimistically,
  type Persistent,
  Timestamps,
  TouchesParents,
  withEffect,
} from 'bedeck/behaviors';
import {
  type AnyRecord,
  belongsTo,
  column,
  connect,
  hasMany,
  model,
  type Repository,
  type UseCase,
} from 'bedeck/records';
import { expectTypeOf } from 'expect-type';

export class User extends model({
  table: 'users',
  columns: { id: column.id(), email: column.text(), passwordHash: column.text() },
  associations: { articles: () => hasMany(Article) },
}) {}

export class Article extends model({
  table: 'articles',
  columns: { id: column.id(), userId: column.integer(), version: column.integer(), updatedAt: column.timestamp() },
  associations: { user: () => belongsTo(User), favorites: () => hasMany(Favorite) },
}) {}

export class Favorite extends model({
  table: 'favorites',
  columns: { id: column.id(), articleId: column.integer() },
  associations: { article: () => belongsTo(Article) },
}) {}

export class HashesPassword {
  constructor(
    private readonly user: User,
    readonly rounds: number,
  ) {}
  set password(password: string) {
    this.user.passwordHash = password.repeat(this.rounds);
  }
  get isProtected(): boolean {
    return this.user.passwordHash !== '';
  }
}

export class Slugs {
  constructor(private readonly article: Article) {}
  get slug(): string {
    return String(this.article.id);
  }
}

export const db = await connect(':memory:');

// Writes
export const user = db.repository(User).build();
export const saved = withEffect(
  user,
  () => user.save(),
  ({ values, changes }) => {
    expectTypeOf(values).toEqualTypeOf<Readonly<{ id: number; email: string; passwordHash: string }>>();
    expectTypeOf(changes.email).toEqualTypeOf<readonly [string | undefined, string] | undefined>();
  },
  { when: ({ values }) => values.email.endsWith('.test') },
);
expectTypeOf(saved).toEqualTypeOf<Promise<boolean>>();
expectTypeOf(atomically(user, () => user.destroy())).toEqualTypeOf<Promise<void>>();
expectTypeOf(user).toExtend<Persistent>();
export function onAnyOrm(mailed: Persistent & { email: string }, unknown: AnyRecord) {
  void atomically(mailed, mailed.save, ({ values }) =>
    expectTypeOf(values).toEqualTypeOf<{ readonly email: string }>(),
  );
  void withEffect(unknown, unknown.save, ({ values }) => expectTypeOf(values.anything).toBeUnknown());
  // @ts-expect-error an unknown attribute
  void withEffect(user, user.save, ({ values }) => values.emial);
  // @ts-expect-error it cannot be saved
  void withEffect({ email: '' }, user.save, () => {});
}

// Setters
export const hashes = withArguments(HashesPassword, 2);
export const signUps = db.repository(User).with(hashes);
export const ann = await signUps.create({ email: 'ann@example.com', password: 'secret' });
await ann.update({ password: 'other' });
export const widened: Repository<User> = signUps;
expectTypeOf(ann).toExtend<User>();
// @ts-expect-error a wrong type
signUps.build({ password: 3 });
// @ts-expect-error it has only a getter
signUps.build({ isProtected: true });
// @ts-expect-error a collaborator
void ann.update({ rounds: 0 });
// @ts-expect-error no layer has that setter here
db.repository(User).build({ password: 'secret' });

// Use cases
export const publishing = db
  .with(Article, Slugs, Timestamps, AutosavesChildren, LocksOptimistically)
  .with(Favorite, withArguments(CountsInParent, { article: 'version' }), withArguments(TouchesParents, 'article'))
  .with(User, hashes);
export const author = await publishing.repository(User).create({ password: 'secret' });
export const article = await author.articles.create();
expectTypeOf(article.slug).toEqualTypeOf<string>();
export const favorite = article.favorites.build();
expectTypeOf((await favorite.article.get())!.slug).toEqualTypeOf<string>();
article.user.build({ password: 'secret' });
expectTypeOf(publishing.decorate(user).isProtected).toEqualTypeOf<boolean>();
expectTypeOf(publishing.without(Slugs).repository(Article).build()).not.toHaveProperty('slug');
expectTypeOf(publishing.replace(Timestamps, AutosavesChildren).repository(Article).build().slug).toBeString();
expectTypeOf(db.with(Article, Timestamps).repository(User).build()).toEqualTypeOf<User>();
expectTypeOf(explain(publishing, 'save')).toBeString();
export const nested = db.with(User, withArguments(DecoratesAssociations, { articles: Slugs })).repository(User);
expectTypeOf(nested.build().articles.build().slug).toBeString();
export const anyUseCase: UseCase = publishing;
expectTypeOf(await anyUseCase.repository(User).find(1)).toEqualTypeOf<User>();
export const articles: Repository<Article> = publishing.repository(Article);
// @ts-expect-error users have no timestamps
db.with(User, Timestamps);
// @ts-expect-error nor a version
publishing.with(User, LocksOptimistically);
// @ts-expect-error an unknown attribute
db.with(Article, withArguments(LocksOptimistically, 'revision'));
// @ts-expect-error an unknown association
db.with(Favorite, withArguments(TouchesParents, 'post'));
