/**
 * Something that a call holds, linked to what the calls around it hold. Work that the call has started can outlive it
 * and still see the frame, so a frame says when it is over.
 */
export class Frame<Outer extends Frame<Outer>> {
  readonly outer: Outer | undefined;
  isOver = false;

  constructor(outer: Outer | undefined) {
    // Saves that start one another from timers would otherwise keep every earlier frame in memory.
    while (outer?.isOver) outer = outer.outer;
    this.outer = outer;
  }
}

/** The innermost frame that is not over, and passes the test. */
export function findFrame<Each extends Frame<Each>>(
  innermost: Each | undefined,
  test: (frame: Each) => boolean,
): Each | undefined {
  let frame = innermost;
  while (frame && (frame.isOver || !test(frame))) frame = frame.outer;
  return frame;
}
