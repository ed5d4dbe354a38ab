import { Module } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Mailer } from './mailer.js';
import { UseCases } from './use-cases.js';
import { User } from './user.entity.js';
import { UsersController } from './users.controller.js';
import { UsersService } from './users.service.js';
import { WriteErrorsFilter } from './write-errors.filter.js';

@Module({
  imports: [
    // SQLite in memory, compiled to WebAssembly, so that there is nothing to build or to set up.
    TypeOrmModule.forRoot({ type: 'sqljs', entities: [User], synchronize: true }),
    TypeOrmModule.forFeature([User]),
  ],
  controllers: [UsersController],
  providers: [Mailer, UseCases, UsersService, { provide: APP_FILTER, useClass: WriteErrorsFilter }],
})
export class AppModule {}
