import { withEffect } from 'bedeck/behaviors';
import { column, model } from 'bedeck/records';

export class User extends model({
  table: 'users',
  columns: { id: column.id(), email: column.text().default('ann@example.com'), visits: column.integer().default(0) },
}) {}

/** The README's decorator. */
export class SendsWelcome {
  #user;
  #mails;

  constructor(user, mails) {
    this.#user = user;
    this.#mails = mails;
  }

  save(options) {
    return withEffect(
      this.#user,
      () => this.#user.save(options),
      ({ kind, values }) => kind === 'create' && this.#mails.push(values.email),
    );
  }
}

/** Calls `effect(write)` for each committed write. */
export class Hears {
  #record;
  #effect;

  constructor(record, effect) {
    this.#record = record;
    this.#effect = effect;
  }

  save(options) {
    return withEffect(this.#record, () => this.#record.save(options), this.#effect);
  }

  destroy() {
    return withEffect(this.#record, () => this.#record.destroy(), this.#effect);
  }
}

/** A decorator whose `save` is `around(saveBeneath, record)`. */
export function aroundSave(around) {
  return class {
    #record;

    constructor(record) {
      this.#record = record;
    }

    save(options) {
      return around(() => this.#record.save(options), this.#record);
    }
  };
}
