import { checkVersion } from '../../lib/errors/import-peer';

test.each(['10.4.2', '12.15.0', '12.40.0', undefined])('pg-boss %s is taken', (version) => {
  expect(() => checkVersion('pg-boss', version, ['10.4', '12.15'])).not.toThrow();
});

test.each(['9.0.3', '10.3.0', '11.1.2', '13.0.0'])('pg-boss %s is refused, with the fix', (version) => {
  expect(() => checkVersion('pg-boss', version, ['10.4', '12.15'])).toThrow(
    `found ${version}. Run: npm install "pg-boss@^12.15"`,
  );
});
