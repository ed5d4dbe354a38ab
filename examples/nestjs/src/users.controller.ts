import { Body, Controller, Get, Post } from '@nestjs/common';
import { UseCases } from './use-cases.js';
import type { User } from './user.entity.js';
import { UsersService } from './users.service.js';

@Controller('users')
export class UsersController {
  constructor(
    private readonly users: UsersService,
    private readonly useCases: UseCases,
  ) {}

  @Get()
  list(): Promise<User[]> {
    return this.users.list();
  }

  @Post()
  async signUp(@Body('email') email: string): Promise<User> {
    const [user] = await this.useCases.signUp.during(() => this.users.register([email]));
    return user;
  }

  @Post('import')
  import(@Body('emails') emails: string[]): Promise<User[]> {
    return this.useCases.importing.during(() => this.users.register([emails].flat()));
  }
}
