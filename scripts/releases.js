/**
 * The releases that today's code must still serve. A correction is an expectation of that release which was a wrong
 * result, or which ruled out additions: `{ file, was, now, reason }`. The text `was` is replaced by `now` before the check runs.
 */
export const RELEASES = [
  {
    version: '0.1.0',
    commit: 'a024227',
    corrections: [
      {
        file: 'spec/testing/verify-decorator.spec.ts',
        was: 'expect(Object.keys(argumentsOf)).toEqual(Object.keys(behaviors).filter((name) => /^[A-Z]/.test(name)));',
        now: 'expect(Object.keys(behaviors)).toEqual(expect.arrayContaining(Object.keys(argumentsOf)));',
        reason: 'it listed every class in bedeck/behaviors, which has gained more',
      },
    ],
  },
];
