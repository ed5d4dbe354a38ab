// Ignores the rejected promise of a method that has or has not handled it, on a bare or a decorated object.
import { decorate } from 'bedeck';

class Mailer {
  handled() {
    const sending = Promise.reject(new Error('undeliverable'));
    sending.catch(() => {});
    return sending;
  }
  unhandled() {
    return Promise.reject(new Error('undeliverable'));
  }
}

class PassesOn {
  constructor(mailer) {
    this.mailer = mailer;
  }
  handled() {
    return this.mailer.handled();
  }
  unhandled() {
    return this.mailer.unhandled();
  }
}

let reports = 0;
process.on('unhandledRejection', () => reports++);
for (const name of ['handled', 'unhandled']) {
  for (const mailer of [new Mailer(), decorate(new Mailer(), class {}), decorate(new Mailer(), class {}, PassesOn)]) {
    reports = 0;
    mailer[name]();
    await new Promise(setImmediate);
    console.log(name, reports);
  }
}
