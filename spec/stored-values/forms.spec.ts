// Each stored form, by each path. Row n holds the nth value, so plain SQL can say which rows are right.
import { belongsTo, column, hasMany, model } from 'bedeck/records';
import { onEachDatabase, run } from '../support/databases';
import { warningsDuring } from '../support/resources';
import { FORMS } from './forms';

onEachDatabase('stored forms', (open, dialect) => {
  describe.each(FORMS.filter((form) => form[dialect] !== undefined))('$name', (form) => {
    const { declared, values, literals } = form;
    const places = values.map((_value, place) => place);

    async function fill(isIndexed) {
      class Owner extends model({
        table: 'owners',
        columns: { value: declared.primaryKey(), place: column.integer() },
        associations: { things: () => hasMany(Thing, { foreignKey: 'value' }) },
      }) {}
      class Thing extends model({
        table: 'things',
        columns: { id: column.integer().primaryKey(), value: declared.nullable(), place: column.integer().nullable() },
        associations: { owner: () => belongsTo(Owner, { foreignKey: 'value' }) },
      }) {}
      const db = await open();
      await run(db, `create table owners (value ${form[dialect]} primary key, place integer)`);
      await run(db, `create table things (id integer primary key, value ${form[dialect]}, place integer)`);
      if (isIndexed) await run(db, 'create index things_value on things (value)');
      await run(db, `insert into owners values ${literals.map((literal, place) => `(${literal}, ${place})`)}`);
      await run(
        db,
        `insert into things values ${literals.map((literal, place) => `(${9 - place}, ${literal}, ${place})`)}, (10, null, null)`,
      );
      const placesWhere = async (condition, table = 'things') =>
        (await run(db, `select place from ${table} where ${condition} order by place`)).map(({ place }) => place);
      return { db, owners: db.repository(Owner), things: db.repository(Thing), placesWhere };
    }
    const quietly =
      (work) =>
      (...args) =>
        warningsDuring(() => work(...args)).then(() => undefined);

    test.each(['without', 'with'])('conditions and order, %s an index', (index) =>
      quietly(async () => {
        const { things, placesWhere } = await fill(index === 'with');
        const found = (value) => things.where({ value }).order({ place: 'asc' }).pluck('place');
        expect(await things.where({ place: places }).order({ place: 'asc' }).pluck('value')).toEqual(values);
        for (const [place, value] of values.entries()) {
          expect(await found(value)).toEqual([place]);
          expect(await found({ not: value })).toEqual(await placesWhere(`place <> ${place}`));
          expect(await found([value, values[0]])).toEqual(await placesWhere(`place in (0, ${place})`));
          expect(await found({ not: [value] })).toEqual(await placesWhere(`place <> ${place}`));
          for (const [name, operator] of Object.entries({ gt: '>', gte: '>=', lt: '<', lte: '<=' })) {
            expect(await found({ [name]: value })).toEqual(await placesWhere(`place ${operator} ${place}`));
            expect(await found({ not: { [name]: value } })).toEqual(
              await placesWhere(`not place ${operator} ${place}`),
            );
          }
        }
        expect(await things.order({ value: 'asc' }).pluck('place')).toEqual([null, ...places]);
        expect(await things.order({ value: 'desc' }).pluck('place')).toEqual([...places.toReversed(), null]);
        expect(await things.order({ value: 'asc' }).offset(1).limit(2).pluck('place')).toEqual([0, 1]);
        expect((await things.order({ value: 'asc' }).last()).place).toBe(places.at(-1));
      })(),
    );

    test(
      'keys, associations and preloads',
      quietly(async () => {
        const { owners, things, placesWhere } = await fill(true);
        for (const [place, value] of values.entries()) {
          const owner = await owners.find(value);
          expect([owner.place, await owner.things.count()]).toEqual([place, 1]);
          expect((await owner.things.all()).map((thing) => thing.place)).toEqual([place]);
          expect((await (await things.findBy({ place })).owner.get()).place).toBe(place);
        }
        const preloaded = await owners.order({ place: 'asc' }).preload('things').all();
        expect(preloaded.map((owner) => owner.things.target.map(({ place }) => place))).toEqual(
          places.map((place) => [place]),
        );
        const children = await things.order({ place: 'asc' }).preload('owner').all();
        expect(children.map(({ owner }) => owner.target?.place)).toEqual([undefined, ...places]);

        await preloaded[1].update({ place: 50 });
        await preloaded[0].destroy();
        expect(await placesWhere('1 = 1', 'owners')).toEqual([...places.slice(2), 50]);
        expect(await placesWhere(`value = ${literals[1]}`, 'owners')).toEqual([50]);
      }),
    );

    test(
      'for await, across batches',
      quietly(async () => {
        const { db, things } = await fill(true);
        const rows = Array.from(
          { length: 1100 },
          (_, id) => `(${id + 20}, ${literals[id % literals.length]}, ${id % literals.length})`,
        );
        await run(db, `insert into things values ${rows}`);
        for (const direction of ['asc', 'desc']) {
          const ids = [];
          for await (const { id } of things.order({ value: direction, id: 'asc' })) ids.push(id);
          const expected = await run(db, `select id from things order by coalesce(place, -1) ${direction}, id`);
          expect(ids).toEqual(expected.map(({ id }) => id));
        }
      }),
    );

    test(
      'bulk writes',
      quietly(async () => {
        const { things, placesWhere } = await fill(true);
        expect(await things.where({ value: values[1] }).incrementAll({ place: 10 })).toBe(1);
        expect(await things.where({ value: [values[1]] }).updateAll({ place: 1 })).toBe(1);
        expect(await things.where({ value: { not: { gte: values[1] } } }).deleteAll()).toBe(1);
        expect(await placesWhere('place is not null')).toEqual(places.slice(1));
      }),
    );

    test(
      'what Bedeck writes stands among the rest',
      quietly(async () => {
        const { things, placesWhere } = await fill(true);
        await things.create({ id: 1, value: values[1], place: 1 });
        await things.insertAll([{ id: 2, value: values[1], place: 1 }]);
        await (await things.find(10)).update({ value: values[1], place: 1 });
        expect(await things.order({ value: 'asc' }).pluck('place')).toEqual([0, 1, 1, 1, ...places.slice(1)]);
        expect(await things.where({ value: values[1] }).count()).toBe(4);
        if (form.isWritten) expect(await placesWhere(`value = ${literals[1]}`)).toEqual([1, 1, 1, 1]);
      }),
    );
  });
});
