import { readdirSync, readFileSync } from 'node:fs';
import { npmRun } from '../support/run-example';

const WITH_OWN_SPECS = ['blog-api', 'nestjs', 'photo-library'];
const examples = readdirSync('examples').filter((name) => ![...WITH_OWN_SPECS, 'tsconfig.json'].includes(name));

test.each(examples)('the %s example prints its output.txt', (name) => {
  expect(npmRun(`example:${name}`)).toEqual({
    status: 0,
    stderr: '',
    stdout: readFileSync(`examples/${name}/output.txt`, 'utf8'),
  });
});
