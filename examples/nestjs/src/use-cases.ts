import { Injectable, Logger } from '@nestjs/common';
import { withArguments } from 'bedeck';
import { LogsSaves, Validates } from 'bedeck/behaviors';
import { adaptTypeOrm, type TypeOrmUseCase } from 'bedeck/typeorm';
import { DataSource } from 'typeorm';
import { z } from 'zod';
import { Mailer } from './mailer.js';
import { SendsWelcome } from './sends-welcome.js';
import { User } from './user.entity.js';

/** Nest injects the decorators' collaborators here, so a test can override them as it would any provider. */
@Injectable()
export class UseCases {
  readonly signUp: TypeOrmUseCase;
  readonly importing: TypeOrmUseCase;

  constructor(dataSource: DataSource, mailer: Mailer) {
    const logger = new Logger(User.name);
    this.signUp = adaptTypeOrm(dataSource).with(
      User,
      withArguments(Validates, z.object({ email: z.email() })),
      withArguments(SendsWelcome, mailer),
      withArguments(LogsSaves, { info: (line) => logger.log(line) }),
    );
    this.importing = this.signUp.without(SendsWelcome);
  }
}
