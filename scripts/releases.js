/**
 * The releases that today's code must still serve. A correction is an expectation of that release which was a wrong
 * result: `{ file, was, now, reason }`. The text `was` is replaced by `now` before the check runs.
 */
export const RELEASES = [{ version: '0.1.0', commit: 'a024227', corrections: [] }];
