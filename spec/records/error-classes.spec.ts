import { jest } from '@jest/globals';
import * as records from 'bedeck/records';

let copy;
beforeAll(() => jest.isolateModulesAsync(async () => void (copy = await import('bedeck/records'))));

const errorNames = Object.keys(records).filter((name) => records[name].prototype instanceof Error);

test.each(errorNames)('a second copy of the package knows a %s for just what it is', (name) => {
  const error = Object.create(records[name].prototype);
  const isItsClass = (other) => Object.prototype.isPrototypeOf.call(records[other].prototype, error);

  expect(copy[name]).not.toBe(records[name]);
  expect(errorNames.filter((other) => error instanceof copy[other])).toEqual(errorNames.filter(isItsClass));
});

test("a user's subclass has only its own instances", () => {
  class PostNotFound extends records.RecordNotFound {}
  expect(new PostNotFound('gone')).toBeInstanceOf(PostNotFound);
  expect(new PostNotFound('gone')).toBeInstanceOf(copy.RecordNotFound);
  expect(new records.RecordNotFound('gone')).not.toBeInstanceOf(PostNotFound);
});

test.each([null, 'text', new Error('other'), { code: 'RECORD_NOT_FOUND' }])('%p is no error of ours', (value) => {
  expect(value instanceof records.BedeckError).toBe(false);
});
