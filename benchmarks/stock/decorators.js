import { withArguments } from 'bedeck';
import { CreatesThumbnails, LogsSaves, Timestamps } from 'bedeck/behaviors';
import { creator, logger } from './fixture.js';

export const STOCK = [withArguments(CreatesThumbnails, creator), withArguments(LogsSaves, logger), Timestamps];

/** An ORM's workloads, with its adapter installed or not, and inside a use case of the stock behaviours or not. */
export function adapted(workloads, Photo, adapt, { isAdapted, isPlain }) {
  const orm = isAdapted && adapt();
  if (!orm || isPlain) return workloads;
  const useCase = orm.with(Photo, ...STOCK);
  return Object.fromEntries(
    Object.entries(workloads).map(([name, run]) => [name, (count) => useCase.during(() => run(count))]),
  );
}
