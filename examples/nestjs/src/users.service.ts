import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { User } from './user.entity.js';

/** Ordinary TypeORM code. The caller's use case decides which decorators its writes have. */
@Injectable()
export class UsersService {
  constructor(@InjectRepository(User) private readonly users: Repository<User>) {}

  register(emails: string[]): Promise<User[]> {
    return this.users.save(emails.map((email) => this.users.create({ email })));
  }

  list(): Promise<User[]> {
    return this.users.find({ order: { id: 'ASC' } });
  }
}
