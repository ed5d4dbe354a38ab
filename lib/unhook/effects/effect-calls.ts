// Which calls do work that no rollback can take back.
import { snakeCase } from '../../records/columns/attribute';

const wordsIn = (text: string) => new Set(text.split(' '));

const FILE_SYSTEM = /^(node:)?(fs|fs-extra|graceful-fs)(\/|$)/;
const FILE_VERBS = wordsIn('unlink rm rmdir remove write append rename move copy cp output mkdir truncate');
/** Packages whose objects talk to another system. */
const CLIENTS =
  /^(axios|got|ky|superagent|request|undici|node-fetch|cross-fetch|(io)?redis|bull(mq)?|amqplib|kafkajs|nodemailer|stripe|twilio|web-push|aws-sdk|minio|cloudinary|algoliasearch|meilisearch|socket\.io|(@aws-sdk|@google-cloud|@sendgrid|@slack|@elastic|@nestjs-modules)\/.*|@nestjs\/axios)$/;
/** Verbs that say so whatever they are called on. */
const SENDING_VERBS = wordsIn('send notify publish emit broadcast dispatch enqueue upload unlink');
/** Verbs that say so only of something outside the database. */
const WRITING_VERBS = wordsIn(
  'add push schedule post put patch set setex write store save create update index delete del remove destroy clear reset flush invalidate purge incr decr expire track capture',
);
const OUTSIDE = wordsIn(
  'axios http mailer queue redis cache s3 bucket storage stripe slack elasticsearch algolia meilisearch analytics',
);
const READING_VERBS = wordsIn(
  'get find load read count is has can should check validate assert parse format to build render log warn error info debug verbose trace',
);
const LOGGERS = wordsIn('log logger console sentry metrics tracer debug');

/**
 * For a call whose code is not in the project. `names` are those of `a.b.c()`, and `module` is the package that `a`
 * comes from, if that is known.
 */
export function isEffect(names: readonly string[], module: string | undefined): boolean {
  const [verb = '', ...objects] = wordsOf(names.at(-1));
  if (module !== undefined && FILE_SYSTEM.test(module)) return FILE_VERBS.has(verb);
  // These make something, as `createTransport` and `createHash` do.
  if (verb === 'create' && objects.length > 0) return false;
  if (SENDING_VERBS.has(verb)) return true;
  if (!WRITING_VERBS.has(verb)) return false;
  // A model or a repository may be named for what its rows describe, such as a queue of mails.
  const isOfOrm =
    /^(create|update|save|destroy)$/.test(names.at(-1)!) ||
    names.some((name) => /(repo|repository|model)$/i.test(name));
  const receivers = names.slice(0, -1).flatMap(wordsOf);
  return CLIENTS.test(module ?? '') || (!isOfOrm && receivers.some((word) => OUTSIDE.has(word)));
}

/** What such a call does besides, such as filling a cache or reporting an error, needs no commit. */
export function onlyReadsOrLogs(names: readonly string[]): boolean {
  const words = wordsOf(names.at(-1));
  const isReading = READING_VERBS.has(words[0] ?? '') && !words.includes('and') && !words.includes('or');
  return isReading || names.slice(0, -1).some((name) => LOGGERS.has(wordsOf(name).at(-1) ?? ''));
}

function wordsOf(name = ''): string[] {
  return snakeCase(name).split('_').filter(Boolean);
}
