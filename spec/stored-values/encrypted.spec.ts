import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { column, model } from 'bedeck/records';
import { onEachDatabase, verbsDuring } from '../support/databases';
import { warningsDuring } from '../support/resources';

const key = Buffer.alloc(32, 7);

function encrypted(toText, fromText) {
  return column.custom({
    sqlite: 'blob',
    postgres: 'bytea',
    encode(value) {
      const nonce = randomBytes(16);
      return Buffer.concat([nonce, createCipheriv('aes-256-ctr', key, nonce).update(toText(value))]);
    },
    decode: (bytes) =>
      fromText(createDecipheriv('aes-256-ctr', key, bytes.subarray(0, 16)).update(bytes.subarray(16)).toString()),
  });
}

class Card {
  constructor(public digits) {}
}

class Unlisted {
  constructor(digits) {
    Object.defineProperty(this, 'digits', { value: digits });
  }
}

class Sealed {
  kind = 'card';
  #digits;

  constructor(digits) {
    this.#digits = digits;
  }

  read() {
    return this.#digits;
  }

  write(digits) {
    this.#digits = digits;
  }
}

const digitsOf = ({ digits }) => digits;

onEachDatabase('a custom column that encrypts with a random nonce', (open) => {
  async function peopleWith(secret) {
    class Person extends model({ table: 'people', columns: { id: column.id(), name: column.text(), secret } }) {}
    const db = await open(Person);
    return { db, people: db.repository(Person) };
  }

  describe.each([
    ['text', String, String],
    ['plain data', (value) => value.cards[0].digits, (digits) => ({ cards: [{ digits }] })],
    ['a Date', (date) => String(date.getTime()), (text) => new Date(Number(text))],
    ['a Map', (map) => map.get('digits'), (digits) => new Map([['digits', digits]])],
    ['a URL', (url) => url.pathname.slice(1), (digits) => new URL(`https://example.test/${digits}`)],
    ['an instance', digitsOf, (digits) => new Card(digits)],
    ['an instance whose field is not enumerable', digitsOf, (digits) => new Unlisted(digits)],
  ])('holding %s', (_kind, toText, fromText) => {
    test('two copies that change different attributes both keep their change', async () => {
      const { people } = await peopleWith(encrypted(toText, fromText));
      await people.create({ name: 'Ann', secret: fromText('1') });
      const [first, second] = [await people.find(1), await people.find(1)];
      await first.update({ secret: fromText('2') });
      await second.update({ name: 'Anna' });

      expect(second.savedChanges).toEqual({ name: ['Ann', 'Anna'] });
      expect(toText((await people.find(1)).secret)).toBe('2');
    });

    test('an equal value is no change', async () => {
      const { db, people } = await peopleWith(encrypted(toText, fromText));
      const person = await people.create({ name: 'Ann', secret: fromText('1') });
      expect(person.changes).toEqual({});
      expect(await verbsDuring(db, () => person.update({ secret: fromText('1') }))).toEqual([]);
    });
  });

  test('a failure to decrypt points at its cause, and not first at the row', async () => {
    const cause = new Error('wrong key');
    const secret = encrypted(String, () => {
      throw cause;
    });
    class Vault extends model({ table: 'vaults', columns: { id: column.id(), secret } }) {}
    const vaults = (await open(Vault)).repository(Vault);
    await vaults.insertAll([{ secret: 'a' }]);
    await expect(vaults.first()).rejects.toMatchObject({
      cause,
      message: expect.stringContaining('Decoding it threw'),
    });
  });

  test('a condition or an upsert, which could never match, is refused', async () => {
    const { people } = await peopleWith(encrypted(String, String).unique());
    const refusal = 'Person.secret cannot be matched';
    await expect(people.findBy({ secret: '1' })).rejects.toThrow(refusal);
    await expect(people.upsertAll([{ name: 'Ann', secret: '1' }], { on: 'secret' })).rejects.toThrow(refusal);
    expect(await people.where({ secret: { not: null } }).count()).toBe(0);
  });

  test('an edit in place is saved', async () => {
    const { people } = await peopleWith(encrypted(JSON.stringify, JSON.parse));
    const person = await people.create({ name: 'Ann', secret: { cards: ['1'] } });
    person.secret.cards.push('2');
    await person.save();
    expect((await people.find(1)).secret).toEqual({ cards: ['1', '2'] });
  });

  test('an edit to private state is saved, and one warning says that such a value is always written', async () => {
    const { people } = await peopleWith(
      encrypted(
        (sealed) => sealed.read(),
        (digits) => new Sealed(digits),
      ),
    );
    const person = await people.create({ name: 'Ann', secret: new Sealed('1') });
    person.secret.write('2');
    const warnings = await warningsDuring(async () => [await person.save(), await person.save()]);

    expect((await people.find(1)).secret.read()).toBe('2');
    expect(warnings).toEqual([expect.stringContaining('an instance of Sealed')]);
  });
});
