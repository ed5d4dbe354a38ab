import { column } from 'bedeck/records';

const TIMES = [
  '2024-02-29T23:00:00.000Z',
  '2024-03-01T09:00:00.000Z',
  '2024-03-01T12:00:00.000Z',
  '2100-01-01T00:00:00.000Z',
];
const UUIDS = ['0a', '9f', 'ab', 'f0'].map((start) => `${start}3456cd-1234-4abc-8def-0123456789ab`);
const quoted = (text) => `'${text}'`;
const spaced = (iso) => iso.replace('T', ' ').replace('.000Z', '');
const shifted = (iso, hours) => new Date(Date.parse(iso) + hours * 3_600_000).toISOString();

const times = (spell) => ({ values: TIMES.map((iso) => new Date(iso)), literals: TIMES.map(spell) });
const uuids = (spell) => ({ values: UUIDS, literals: UUIDS.map((uuid, index) => quoted(spell(uuid, index))) });
const booleans = (...literals) => ({ values: [false, true], literals });
const same = (values, spell = quoted) => ({ values, literals: values.map(spell) });

const TIME_SPELLINGS = {
  iso: (iso) => quoted(iso),
  sql: (iso) => quoted(spaced(iso)),
  'sql-ms': (iso) => quoted(`${spaced(iso)}.000`),
  'sql-offset': (iso) => quoted(`${spaced(iso)}.000 +00:00`),
  'iso-offset': (iso) => quoted(iso.replace('Z', '+00:00')),
};
const inBerlin = (iso) => quoted(spaced(shifted(iso, 1)));
const mixedTime = (iso, index) =>
  [
    quoted(shifted(iso, 11).replace('Z', '+11:00')),
    quoted(iso),
    quoted(`${spaced(shifted(iso, -8))}-08:00`),
    quoted(`${spaced(iso)}.000456`),
  ][index];

/**
 * Ways in which other programs store values. `values` ascend, and `literals` are the SQL that stores each of them.
 * `sqlite` and `postgres` are the column's types. With `isWritten`, Bedeck must write just those literals too.
 */
export const FORMS = [
  ...Object.entries(TIME_SPELLINGS).flatMap(([form, spell]) => [
    {
      name: `${form} times, undeclared`,
      declared: column.timestamp(),
      sqlite: 'datetime',
      postgres: 'text',
      ...times(spell),
    },
    {
      name: `${form} times`,
      declared: column.timestamp().storedAs(form),
      sqlite: 'datetime',
      postgres: 'text',
      isWritten: true,
      ...times(spell),
    },
  ]),
  { name: 'times of mixed forms', declared: column.timestamp(), sqlite: 'text', postgres: 'text', ...times(mixedTime) },
  {
    name: 'times with microseconds',
    declared: column.timestamp(),
    sqlite: 'datetime(6)',
    postgres: 'timestamptz',
    ...times((iso) => quoted(iso.replace('Z', '456Z'))),
  },
  {
    name: 'times with no zone',
    declared: column.timestamp(),
    postgres: 'timestamp',
    isWritten: true,
    ...times(TIME_SPELLINGS.sql),
  },
  {
    name: 'local times',
    declared: column.timestamp().storedAs('sql').inZone('Europe/Berlin'),
    sqlite: 'datetime',
    postgres: 'timestamp',
    isWritten: true,
    ...times(inBerlin),
  },
  {
    name: 'unix times',
    declared: column.timestamp().storedAs('unix'),
    sqlite: 'integer',
    postgres: 'bigint',
    isWritten: true,
    ...times((iso) => Date.parse(iso) / 1000),
  },
  {
    name: 'unix-ms times',
    declared: column.timestamp().storedAs('unix-ms'),
    sqlite: 'integer',
    postgres: 'bigint',
    isWritten: true,
    ...times((iso) => Date.parse(iso)),
  },
  ...[0, 1].map((parity) => ({
    name: `unix-ms times, with text in ${parity ? 'odd' : 'even'} rows`,
    declared: column.timestamp().storedAs('unix-ms'),
    sqlite: 'datetime',
    ...times((iso, index) => (index % 2 === parity ? TIME_SPELLINGS.sql(iso) : Date.parse(iso))),
  })),
  {
    name: 'dates at midnight',
    declared: column.date(),
    sqlite: 'date',
    ...same(['2023-12-31', '2024-03-01', '2024-03-02'], (day) => quoted(`${day} 00:00:00`)),
  },

  {
    name: 't and f, undeclared',
    declared: column.boolean(),
    sqlite: 'boolean',
    postgres: 'text',
    ...booleans("'f'", "'t'"),
  },
  {
    name: 't and f',
    declared: column.boolean().storedAs('t/f'),
    sqlite: 'boolean',
    postgres: 'char(1)',
    isWritten: true,
    ...booleans("'f'", "'t'"),
  },
  { name: 'booleans of mixed forms', declared: column.boolean(), sqlite: 'boolean', ...booleans("'f'", 1) },
  {
    name: '0 and 1 as text',
    declared: column.boolean(),
    sqlite: 'text',
    postgres: 'text',
    isWritten: true,
    ...booleans("'0'", "'1'"),
  },
  { name: '0 and 1', declared: column.boolean(), sqlite: '', postgres: 'smallint', isWritten: true, ...booleans(0, 1) },

  {
    name: 'hex UUIDs, undeclared',
    declared: column.uuid(),
    sqlite: 'char(32)',
    postgres: 'text',
    ...uuids((uuid) => uuid.replaceAll('-', '')),
  },
  {
    name: 'hex UUIDs',
    declared: column.uuid().storedAs('hex'),
    sqlite: 'char(32)',
    postgres: 'char(32)',
    isWritten: true,
    ...uuids((uuid) => uuid.replaceAll('-', '')),
  },
  {
    name: 'upper-case UUIDs',
    declared: column.uuid().storedAs('upper'),
    sqlite: 'text',
    postgres: 'text',
    isWritten: true,
    ...uuids((uuid) => uuid.toUpperCase()),
  },
  {
    name: 'UUIDs of mixed forms',
    declared: column.uuid(),
    sqlite: 'text',
    postgres: 'text',
    ...uuids((uuid, index) => (index % 2 ? uuid.toUpperCase() : uuid.replaceAll('-', ''))),
  },

  {
    name: 'integers as text',
    declared: column.integer(),
    sqlite: 'text',
    postgres: 'text',
    isWritten: true,
    ...same([-3, 9, 10, 200]),
  },
  {
    name: 'integers past 2^53',
    declared: column.bigint(),
    sqlite: 'integer',
    postgres: 'bigint',
    isWritten: true,
    ...same([2n ** 53n, 2n ** 53n + 1n, 2n ** 53n + 2n], String),
  },
  {
    name: 'integers past 2^53, as text()',
    declared: column.text(),
    sqlite: 'integer',
    postgres: 'bigint',
    isWritten: true,
    ...same(['9007199254740992', '9007199254740993', '9007199254740994'], String),
  },
  {
    name: 'decimals as numbers',
    declared: column.decimal(),
    sqlite: 'numeric',
    postgres: 'numeric',
    isWritten: true,
    ...same(['-1.5', '9.25', '10.5'], String),
  },
  {
    name: 'decimals as text',
    declared: column.decimal(),
    sqlite: 'text',
    postgres: 'text',
    isWritten: true,
    ...same(['-1.5', '9.25', '10.50']),
  },
  { name: 'reals as text', declared: column.real(), sqlite: 'text', postgres: 'text', ...same([-1.5, 9.25, 10.5]) },
];
