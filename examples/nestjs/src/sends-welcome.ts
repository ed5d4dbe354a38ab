import { type SaveOptions, withEffect } from 'bedeck/behaviors';
import type { AsRecord } from 'bedeck/typeorm';
import type { Mailer } from './mailer.js';
import type { User } from './user.entity.js';

export class SendsWelcome {
  readonly #user: AsRecord<User>;
  readonly #mailer: Mailer;

  constructor(user: AsRecord<User>, mailer: Mailer) {
    this.#user = user;
    this.#mailer = mailer;
  }

  save(options?: SaveOptions): Promise<boolean> {
    const save = () => this.#user.save(options);
    return withEffect(this.#user, save, ({ kind, values }) => {
      if (kind === 'create') return this.#mailer.welcome(values.email);
    });
  }
}
