import { Injectable, Logger } from '@nestjs/common';

/** Stands where a real application would talk to its mail service. */
@Injectable()
export class Mailer {
  readonly #logger = new Logger(Mailer.name);

  async welcome(email: string): Promise<void> {
    this.#logger.log(`Welcome mail to ${JSON.stringify(email)}`);
  }
}
