const MOST_TRIES = 300;

/** Takes away layers, steps and parts of steps for as long as the program fails in the same way. */
export async function shrink(failure, faultOf, smaller = () => []) {
  let smallest = failure;
  let place = 0;
  let hasShrunk = false;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const program = smallerPrograms(smallest.program, smaller)[place];
    if (!program) {
      if (!hasShrunk) break;
      [place, hasShrunk] = [0, false];
      continue;
    }
    const fault = await faultOf(program).catch(() => 'broken');
    // After a hang or a lost connection, no later run can be trusted.
    if (fault === 'broken') break;
    if (fault?.kind === failure.fault.kind) [smallest, hasShrunk] = [{ program, fault }, true];
    else place++;
  }
  return smallest;
}

function smallerPrograms({ layers, steps }, smaller) {
  return [
    ...layers.flatMap((name, index) => (name === 'tells' ? [] : { layers: layers.toSpliced(index, 1), steps })),
    ...smallerSteps(steps, smaller).map((fewer) => ({ layers, steps: fewer })),
  ];
}

function smallerSteps(steps, smaller) {
  const simplified = steps.flatMap((step, index) => {
    const inner = smallerSteps(step.steps ?? [], smaller).map((fewer) => ({ ...step, steps: fewer }));
    return [...inner, ...smaller(step)].map((simpler) => steps.with(index, simpler));
  });
  return [...steps.map((_, index) => steps.toSpliced(index, 1)), ...simplified];
}
