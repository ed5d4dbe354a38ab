import { unescape } from 'node:querystring';
import { inspect } from 'node:util';
import { BedeckError } from '../../../errors/bedeck-error';
import { invalidArgument } from '../../../errors/checks';
import { messageOf } from '../../../support/wording';

/** A connection string, and the means to speak of it without its password. */
export class PostgresUrl {
  /** Host, port and database. */
  readonly place: string;
  readonly #secrets: string[];

  constructor(text: string) {
    // `postgres://user@/db?host=/run/postgresql` is valid for pg, but a URL with a user needs a host.
    const url = URL.parse(text.replace('@/', '@localhost/'));
    // An unescaped "/", "?" or "#" in a password pushes the rest of it, and the "@", out of the authority.
    if (url === null || (!url.username && /^[^=]*@/.test(url.pathname + url.search + url.hash))) {
      throw invalidArgument(
        'The PostgreSQL URL is malformed. Write it as postgres://user:password@host:port/database, ' +
          'with encodeURIComponent applied to the password.',
      );
    }
    this.place = url.host + url.pathname;
    const secrets = [url.password, unescape(url.password), url.searchParams.get('password'), process.env.PGPASSWORD];
    this.#secrets = secrets.filter((secret): secret is string => Boolean(secret));
  }

  connectionError(what: string, advice: string, error: unknown): BedeckError {
    const reason = this.#secrets.reduce((text, secret) => text.replaceAll(secret, '***'), messageOf(error));
    const shown = inspect(error, { depth: 6 });
    const isSafe = !this.#secrets.some((secret) => shown.includes(secret));
    const cause = isSafe ? error : Object.assign(new Error(reason), { code: (error as { code?: unknown }).code });
    return new BedeckError('CONNECTION_FAILED', `${what} PostgreSQL at ${this.place}: ${reason}. ${advice}`, { cause });
  }
}
