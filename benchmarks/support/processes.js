import { fork } from 'node:child_process';

/** Starts a script that calls `serve`, in a process of its own. */
export function start(script, ...args) {
  const child = fork(script, args, { execArgv: ['--expose-gc', ...process.execArgv] });
  let pending;
  child.on('message', (answer) => pending.resolve(answer));
  child.on('exit', (code) => pending?.reject(new Error(`${args[0] ?? script} ended with code ${code}`)));
  return {
    ask: (...request) => new Promise((resolve, reject) => ((pending = { resolve, reject }), child.send(request))),
    stop: () => new Promise((resolve) => child.once('exit', resolve).disconnect()),
  };
}

export function serve(answer) {
  process.on('message', async (request) => process.send(await answer(...request)));
  process.on('disconnect', () => process.exit());
}

/**
 * Asks each process in turn, round after round, so that a slow moment of the machine falls on all alike.
 * Each answers `{ time, result }`. Gives the mean times of the rounds after the warm-up, by name.
 * A median would leave out the garbage collections that fall in fewer than half of the rounds.
 */
export async function interleave(processes, request, { warmUps, rounds }, check) {
  const times = Object.fromEntries(Object.keys(processes).map((name) => [name, []]));
  for (let round = -warmUps; round < rounds; round++) {
    for (const [name, child] of shuffled(Object.entries(processes))) {
      const { time, result } = await child.ask(...request);
      check(result, name);
      if (round >= 0) times[name].push(time);
    }
  }
  return Object.fromEntries(
    Object.entries(times).map(([name, each]) => [name, each.reduce((sum, time) => sum + time) / rounds]),
  );
}

/** In a fixed order, one contender would always run while the heaviest is still collecting its garbage. */
function shuffled(items) {
  return items
    .map((item) => [Math.random(), item])
    .sort(([left], [right]) => left - right)
    .map(([, item]) => item);
}
