import { serve } from '../support/processes.js';
import { CONTENDERS, Track } from './contenders.js';

const wrap = CONTENDERS[process.argv[2]](Number(process.argv[3]));
// Objects are kept, and differ, so that the optimizer can drop neither the building nor the reading.
const kept = Array.from({ length: 64 }, () => wrap(new Track(1)));

const OPERATIONS = {
  read(count) {
    let total = 0;
    for (let index = 0; index < count; index++) total += kept[index & 63].length;
    return total;
  },
  call(count) {
    let total = 0;
    for (let index = 0; index < count; index++) total += kept[index & 63].weigh(0);
    return total;
  },
  build(count) {
    for (let index = 0; index < count; index++) kept[index & 63] = wrap(new Track(1));
    return kept[0].weigh(0) * count;
  },
};

serve((operation, count) => {
  const startedAt = performance.now();
  const total = OPERATIONS[operation](count);
  return { time: ((performance.now() - startedAt) * 1e6) / count, result: total / count };
});
