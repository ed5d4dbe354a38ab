import { setTimeout as sleep } from 'node:timers/promises';
import { explain } from 'bedeck';
import { hookSteps as sequelizeSteps } from 'bedeck/sequelize';
import { hookSteps as typeOrmSteps } from 'bedeck/typeorm';

async function slow(instance = this) {
  await sleep(5);
  instance.calls.push('slow');
}

function quick(instance = this) {
  instance.calls.push('quick');
}

test.each([
  ['TypeORM starts its steps together', typeOrmSteps, ['quick', 'slow']],
  ['Sequelize runs them one after another', sequelizeSteps, ['slow', 'quick']],
])('%s, and a step is skipped only in its call chain', async (_name, hookSteps, order) => {
  const steps = hookSteps({ beforeUpdate: [slow, quick] });
  const callsOf = async () => {
    const instance = { calls: [] };
    await steps.run('beforeUpdate', instance);
    return instance.calls;
  };
  const skipping = steps.without(slow);
  const all = [
    callsOf(),
    skipping.during(callsOf),
    skipping.without('quick').during(callsOf),
    skipping.during(() => steps.during(callsOf)),
  ];
  expect(await Promise.all(all)).toEqual([order, ['quick'], [], order]);
  expect(explain(skipping)).toBe('beforeUpdate:\n  1. slow  (skipped)\n  2. quick');
});

test('wrong names are refused', () => {
  const steps = typeOrmSteps({ beforeInsert: [quick] });
  expect(() => steps.without('quik')).toThrow('Did you mean "quick"?');
  expect(() => steps.run('afterInsert', {})).toThrow('They have: beforeInsert');
  expect(() => typeOrmSteps({ beforeCreate: [] })).toThrow('has no slot "beforeCreate"');
  expect(() => typeOrmSteps({ beforeInsert: [undefined] })).toThrow('must be a function');
});

test.each([typeOrmSteps, sequelizeSteps])('a step in place learns whether its call chain skips it', (hookSteps) => {
  const steps = hookSteps({ beforeUpdate: ['audit', 'mail'] });
  const mail = steps.inPlace('mail', () => 'sent');
  const ask = () => ({ skipsAudit: steps.skips('audit'), mail: mail() });
  expect(steps.without('audit').during(ask)).toEqual({ skipsAudit: true, mail: 'sent' });
  expect(steps.without('mail').during(ask)).toEqual({ skipsAudit: false, mail: undefined });
  expect(() => steps.skips('adit')).toThrow('Did you mean "audit"?');
});
