import { type ArgumentsHost, Catch, ConflictException, UnprocessableEntityException } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { RecordInvalid } from 'bedeck/behaviors';
import { QueryFailedError } from 'typeorm';

/** Turns a decorator's refusal into 422, and a taken address into 409. */
@Catch(RecordInvalid, QueryFailedError)
export class WriteErrorsFilter extends BaseExceptionFilter {
  override catch(error: RecordInvalid | QueryFailedError, host: ArgumentsHost): void {
    if (error instanceof RecordInvalid) super.catch(new UnprocessableEntityException({ errors: error.errors }), host);
    else super.catch(/unique/i.test(error.message) ? new ConflictException() : error, host);
  }
}
