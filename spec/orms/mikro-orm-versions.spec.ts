import { checkVersion } from '../../lib/errors/import-peer';
import { SUPPORTED } from '../../lib/orms/mikro-orm/adapt-mikro-orm';

const check = (version) => () => checkVersion('@mikro-orm/core', version, SUPPORTED);

test.each(['6.0.5', '6.6.16', '7.0.0', '7.2.5'])('MikroORM %s is taken', (version) => {
  expect(check(version)).not.toThrow();
});

test.each(['5.9.8', '6.0.4', '8.0.0'])('MikroORM %s is refused, with the versions that work', (version) => {
  expect(check(version)).toThrow(`works with @mikro-orm/core ^6.0.5 or ^7, and found ${version}`);
});
