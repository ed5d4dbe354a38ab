import type { Saveable, SaveOptions } from 'bedeck/records';
import type { Passwords } from '../passwords.js';

/** Takes a `password`, and stores only its hash. */
export class HashesPassword {
  #password: string | undefined;

  constructor(
    private readonly user: Saveable & { passwordHash: string },
    private readonly passwords: Passwords,
  ) {}

  set password(password: string) {
    this.#password = password;
  }

  async save(options?: SaveOptions): Promise<boolean> {
    if (this.#password !== undefined) this.user.passwordHash = await this.passwords.hash(this.#password);
    this.#password = undefined;
    return this.user.save(options);
  }
}
