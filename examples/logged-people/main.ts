// People whose saves are logged by name, in five steps: one decorator, arguments, a list, a list of lists, a factory.
import { decorate, DecoratorList, explain, Factory, withArguments } from 'bedeck';
import type { Logger } from 'bedeck/behaviors';
import { column, connect, model, type Saveable, type SaveOptions } from 'bedeck/records';

class Person extends model({ table: 'people', columns: { id: column.id(), name: column.text() } }) {}

const db = await connect(':memory:');
await db.createTables(Person);
const people = db.repository(Person);

async function saveEveryone(heading: string, make: (name: string) => Saveable): Promise<void> {
  console.log(`\n${heading}`);
  for (const name of ['Bob', 'Ann', 'Cy']) await make(name).save();
}

class LogsBobSaves {
  constructor(private readonly person: Saveable & { name: string }) {}

  async save(options?: SaveOptions): Promise<boolean> {
    const saved = await this.person.save(options);
    if (saved && this.person.name === 'Bob') console.info('Bob was saved');
    return saved;
  }
}
await saveEveryone('1. One decorator', (name) => decorate(people.build({ name }), LogsBobSaves));

class LogsNameSaves {
  constructor(
    private readonly person: Saveable & { name: string },
    private readonly name: string,
    private readonly logger: Logger,
  ) {}

  async save(options?: SaveOptions): Promise<boolean> {
    const saved = await this.person.save(options);
    if (saved && this.person.name === this.name) this.logger.info(`${this.name} was saved`);
    return saved;
  }
}
const logs = (name: string) => withArguments(LogsNameSaves, name, console);
await saveEveryone('2. With arguments', (name) => decorate(people.build({ name }), logs('Ann')));

const family = new DecoratorList(logs('Bob'), logs('Ann'));
await saveEveryone('3. A list', (name) => family.decorate(people.build({ name })));

// Ann is in both lists, and is still logged once.
const everyone = new DecoratorList(family, new DecoratorList(logs('Ann'), logs('Cy')));
await saveEveryone('4. A list of lists', (name) => everyone.decorate(people.build({ name })));

const factory = new Factory((name: string) => people.build({ name }), everyone);
await saveEveryone('5. A factory', (name) => factory.build(name));

console.log(`\n${explain(factory.build('Bob'), 'save')}`);
await db.close();
