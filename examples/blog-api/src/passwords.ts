import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

/** Hashes with scrypt. Each hash holds its own salt and cost, so the cost can rise later. */
export class Passwords {
  /** The default, 2^17, is what OWASP asks for. */
  constructor(private readonly cost = 2 ** 17) {}

  async hash(password: string): Promise<string> {
    const salt = randomBytes(16).toString('hex');
    return [this.cost, salt, (await derive(password, salt, this.cost)).toString('hex')].join('$');
  }

  /** With no hash it takes as long, so that the time does not tell who has an account. */
  async matches(password: string, hash: string | undefined): Promise<boolean> {
    if (hash === undefined) return this.hash(password).then(() => false);
    const [cost, salt, key] = hash.split('$');
    return timingSafeEqual(await derive(password, salt, Number(cost)), Buffer.from(key, 'hex'));
  }
}

function derive(password: string, salt: string, cost: number): Promise<Buffer> {
  return new Promise((resolve, reject) =>
    scrypt(password.normalize('NFKC'), salt, 32, { cost, maxmem: 2048 * cost }, (error, key) =>
      error ? reject(error) : resolve(key),
    ),
  );
}
