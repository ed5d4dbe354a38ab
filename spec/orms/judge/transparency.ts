import { snapshot } from './snapshot';

/** The first thing that the application could tell the two runs apart by, as `{ kind, text }`. */
export function firstDifference(plain, layered) {
  return (
    firstUnequal(plain.events, layered.events) ??
    firstUnequal(plain.log.map(rowEvent), layered.log.map(rowEvent)) ??
    firstExtraRead(plain.reads, layered.reads)
  );
}

function rowEvent({ table, operation, before, after }) {
  return { what: `row ${operation}`, detail: snapshot({ table, before, after }) };
}

function firstUnequal(plain, layered) {
  for (let index = 0; index < Math.max(plain.length, layered.length); index++) {
    const [expected, actual] = [plain[index], layered[index]].map((event) => event ?? { what: 'nothing', detail: '' });
    if (expected.what === actual.what && expected.detail === actual.detail) continue;
    const start = expected.what === actual.what ? Math.max(0, commonLength(expected.detail, actual.detail) - 200) : 0;
    const show = ({ what, detail }) => `${what} ${start ? '...' : ''}${detail.slice(start, start + 500)}`;
    const earlier = plain.slice(Math.max(0, index - 5), index).map(({ what }) => what);
    return {
      kind: `not transparent (${expected.what} / ${actual.what})`,
      text: `After: ${earlier.join('; ')}\nPlain:   ${show(expected)}\nLayered: ${show(actual)}`,
    };
  }
}

function commonLength(one, other) {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length;
}

function firstExtraRead(plain, layered) {
  const index = layered.findIndex(
    ({ selects, allowed }, step) => selects.length > plain[step].selects.length + allowed,
  );
  if (index === -1) return undefined;
  const list = ({ selects }) => selects.map((sql) => `\n  ${sql.replace(/^.*?\bfrom\b/is, '... FROM').slice(0, 160)}`);
  return {
    kind: 'more reads',
    text: [
      `Step ${index + 1} (${plain[index].what}) may read back ${layered[index].allowed} times.`,
      `Plain:${list(plain[index]).join('')}`,
      `Layered:${list(layered[index]).join('')}`,
    ].join('\n'),
  };
}
