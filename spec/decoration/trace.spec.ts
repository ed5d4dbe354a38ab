import { decorate, decoratorsOf, Pipeline, trace, undecorate } from 'bedeck';

class Person {
  async save(error) {
    if (error) throw error;
    return true;
  }
  name() {
    return 'Bob';
  }
}
class Counts {
  count = 0;
  constructor(inner) {
    this.inner = inner;
  }
  async save(error) {
    await Promise.resolve(this.count++);
    return this.inner.save(error);
  }
}
class Logs extends Counts {}

function traced(subject) {
  const events = [];
  return {
    events,
    lines: () => events.map(({ type, layer, member, depth }) => `${depth} ${type} ${layer}.${member}`),
    subject: trace(subject, (event) => events.push(event)),
  };
}

test('reports each layer’s entry and exit, with durations', async () => {
  const { subject, lines, events } = traced(decorate(new Person(), Counts, Logs));
  expect(await subject.save()).toBe(true);
  expect(subject.name()).toBe('Bob');
  expect(lines()).toEqual([
    '0 enter Logs.save',
    '1 enter Counts.save',
    '1 exit Counts.save',
    '0 exit Logs.save',
    '2 enter Person.name',
    '2 exit Person.name',
  ]);
  expect(events[3].durationMs).toEqual(expect.any(Number));
});

test('reports an error at each layer, and the caller gets that same error', async () => {
  const { subject, events } = traced(decorate(new Person(), Counts, Logs));
  const error = new Error('full');
  await expect(subject.save(error)).rejects.toBe(error);
  expect(events.slice(2)).toMatchObject([
    { type: 'error', layer: 'Counts', error },
    { type: 'error', layer: 'Logs', error },
  ]);
});

test('it is the same object, and the original reports nothing', async () => {
  const person = decorate(new Person(), Counts, Logs);
  const { subject, events } = traced(person);
  await subject.save();
  events.length = 0;
  await person.save();
  expect([events, person.count, subject.count, decoratorsOf(subject)]).toEqual([[], 2, 2, [Counts, Logs]]);
  expect(undecorate(subject)).toBe(undecorate(person));
});

test('a layer put around a traced object does not hide the traced layers', async () => {
  class Other {}
  const { subject, lines } = traced(decorate(new Person(), Counts));
  await decorate(subject, Other).save();
  expect(lines()).toEqual(['0 enter Counts.save', '0 exit Counts.save']);
});

test('a pipeline reports its steps', async () => {
  const first = (_context, next) => next();
  const halts = () => {};
  const { subject, lines } = traced(new Pipeline(first, halts));
  expect(await subject.run({})).toEqual({ completed: false, haltedAt: 'halts' });
  expect(lines()).toEqual([
    '0 enter first.process',
    '1 enter halts.process',
    '1 exit halts.process',
    '0 exit first.process',
  ]);
});
