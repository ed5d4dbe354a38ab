// Models as plain data, and the random changes that a team might make to them.
import { belongsTo, column, hasAndBelongsToMany, model } from 'bedeck/records';

/** With these names, the indexes on order.item_code and order_item.code would share a name. */
const TABLES = ['order', 'order_item', 'tags'];
const COLUMNS = ['item_code', 'code', 'state', 'size', 'parent_id', 'owner_id'];
const LABELS = ['new', "it's", 'a, b', 'done'];

const VALUES = {
  text: LABELS,
  enum: LABELS,
  integer: [1, 2, 3, -7],
  bigint: [1n, 9007199254740993n],
  real: [0.1, 2, -1e21],
  decimal: ['1.50', '-3', '0.1000000000000000000001'],
  boolean: [true, false],
  date: ['2024-03-01', '1999-12-31'],
  timestamp: [new Date('2024-03-01T09:00:00.123Z'), new Date(0)],
  json: [{ a: [1] }, "'"],
};
/** Integers come up often, since only they can become foreign keys. */
const TYPES = [...Object.keys(VALUES), 'integer', 'integer', 'integer', 'enum', 'text'];

export function randomFrom(seed) {
  let state = seed * 2654435761 + 1;
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  state %= 2147483647;
  return { chance: (odds) => next() < odds, pick: (items) => items[Math.floor(next() * items.length)] };
}

export function valuesOf({ type, labels }) {
  return type === 'enum' ? labels : VALUES[type];
}

const onColumn = (test, edit) => (table, random, plan) => {
  const chosen = random.pick(Object.values(table.columns).filter(test));
  if (chosen) edit(chosen, random, plan);
};
const isSortable = ({ type }) => type !== 'json';
const isInIndex = (table, name) => table.indexes.some(({ on, where = {} }) => on.includes(name) || name in where);

export const EDITS = {
  addColumn(table, random, plan) {
    const name = random.pick(COLUMNS.filter((each) => !(each in table.columns) && !table.removed.includes(each)));
    if (!name) return;
    const added = { type: random.pick(TYPES), labels: LABELS.slice(0, 2), isNullable: random.chance(0.6) };
    if (random.chance(added.isNullable ? 0.2 : 0.8)) added.default = random.pick(valuesOf(added));
    added.isUnique = isSortable(added) && random.chance(0.2);
    if (added.type === 'integer' && random.chance(0.4)) added.parent = random.pick(Object.keys(plan));
    table.columns[name] = added;
  },
  addTable(_table, random, plan) {
    plan[random.pick(TABLES)] ??= emptyTable();
  },
  addJoinTable(table, _random, plan) {
    table.hasTags = 'tags' in plan && table !== plan.tags;
  },
  toggleNullable: onColumn(Boolean, (chosen) => (chosen.isNullable = !chosen.isNullable)),
  toggleUnique: onColumn(isSortable, (chosen) => (chosen.isUnique = !chosen.isUnique)),
  changeDefault: onColumn(
    Boolean,
    (chosen, random) => (chosen.default = random.pick([undefined, ...valuesOf(chosen)])),
  ),
  removeDefault: onColumn(
    (each) => each.default !== undefined,
    (chosen) => (chosen.default = undefined),
  ),
  changeLabels: onColumn(
    ({ type }) => type === 'enum',
    (chosen, random) =>
      (chosen.labels = LABELS.filter((label) => label === 'new' || label === chosen.default || random.chance(0.7))),
  ),
  toggleEnum: onColumn(
    ({ type }) => type === 'enum' || type === 'text',
    (chosen) => Object.assign(chosen, { type: chosen.type === 'enum' ? 'text' : 'enum', labels: LABELS }),
  ),
  changeParent: onColumn(
    ({ type }) => type === 'integer',
    (chosen, random, plan) => (chosen.parent = random.pick([undefined, ...Object.keys(plan)])),
  ),
  addIndex(table, random) {
    const names = Object.keys(table.columns).filter((name) => isSortable(table.columns[name]));
    if (names.length === 0) return;
    const index = { on: [...new Set([random.pick(names), random.pick(names)])], unique: random.chance(0.6) };
    if (random.chance(0.5)) {
      const name = random.pick(names);
      const { type } = table.columns[name];
      const [value, other] =
        type === 'enum' || type === 'text' ? ['new', 'new'] : [1, 2].map(() => random.pick(VALUES[type]));
      const tests =
        type === 'decimal' ? [] : [value, [value, other], { not: value }, { not: [value, other] }, { gte: value }];
      index.where = { [name]: random.pick([null, { not: null }, ...tests]) };
    }
    table.indexes.push(index);
  },
  removeIndex(table) {
    table.indexes.shift();
  },
};

/** No draft follows these, so `checkSchema` must name whatever matters. */
export const UNDRAFTED_EDITS = {
  changeType(table, random) {
    const name = random.pick(
      Object.keys(table.columns).filter((each) => table.columns[each].type === 'integer' && !isInIndex(table, each)),
    );
    if (name)
      Object.assign(table.columns[name], {
        type: random.pick(['decimal', 'real', 'text']),
        default: undefined,
        parent: undefined,
      });
  },
  removeColumn(table, random) {
    const name = random.pick(Object.keys(table.columns).filter((each) => !isInIndex(table, each)));
    if (!name) return;
    delete table.columns[name];
    table.removed.push(name);
  },
};

export function emptyTable() {
  return { columns: {}, indexes: [], removed: [], hasTags: false };
}

export function copyOf(plan) {
  const copyTable = (table) => ({
    ...table,
    columns: Object.fromEntries(Object.entries(table.columns).map(([name, each]) => [name, { ...each }])),
    indexes: [...table.indexes],
    removed: [...table.removed],
  });
  return Object.fromEntries(Object.entries(plan).map(([name, table]) => [name, copyTable(table)]));
}

/** Each model's name is that of its table. */
export function modelsOf(plan) {
  const models = {};
  for (const [table, { columns, indexes, hasTags }] of Object.entries(plan)) {
    const entries = Object.entries(columns);
    const parents = entries
      .filter(([, { parent }]) => parent)
      .map(([name, { parent }]) => [`${name}_link`, () => belongsTo(models[parent], { foreignKey: name })]);
    models[table] = model({
      table,
      columns: { id: column.id(), ...Object.fromEntries(entries.map(([name, each]) => [name, declare(each)])) },
      indexes,
      associations: {
        ...Object.fromEntries(parents),
        ...(hasTags && { tags: () => hasAndBelongsToMany(models.tags) }),
      },
    });
  }
  return Object.values(models);
}

function declare({ type, labels, isNullable, isUnique, default: initial }) {
  let declared = column[type](labels);
  if (isNullable) declared = declared.nullable();
  if (isUnique) declared = declared.unique();
  return initial === undefined ? declared : declared.default(initial);
}
