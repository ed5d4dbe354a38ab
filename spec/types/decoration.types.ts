import {
  decorate,
  type Decorator,
  DecoratorList,
  derivedMethods,
  Factory,
  type Next,
  Pipeline,
  trace,
  ValidatorList,
  withArguments,
} from 'bedeck';
import { expectTypeOf } from 'expect-type';
import { z } from 'zod';

export class Person {
  #secret = 1;
  constructor(public name: string) {}
  async save(): Promise<boolean> {
    return this.#secret > 0;
  }
  rename(name: string): this {
    this.name = name;
    return this;
  }
}

export class Logs {
  constructor(
    private readonly person: { name: string; save(): Promise<boolean> },
    private readonly name: number,
    private readonly logger: { info(line: string): void },
  ) {}
  save(): Promise<boolean> {
    this.logger.info(String(this.name));
    return this.person.save();
  }
}

export class Greets {
  greetings = 0;
  constructor(private readonly person: { name: string }) {}
  greet(): string {
    return `Hello, ${this.person.name}`;
  }
  again(): this {
    return this;
  }
}

export class Shouts {
  constructor(private readonly person: { greet(): string }) {}
  get shout(): string {
    return this.person.greet().toUpperCase();
  }
}

export class Notifies {
  constructor(private readonly person: { save(): Promise<boolean> }) {}
  save(options?: { notify: boolean }): Promise<boolean> {
    return options ? this.person.save() : Promise.resolve(false);
  }
}

export const bob = new Person('Bob');
export const logs = withArguments(Logs, 1, console);

// The result is the target plus what the layers add, and is still the target's class.
export const full = decorate(bob, logs, Greets, Shouts);
expectTypeOf(full.name).toEqualTypeOf<string>();
expectTypeOf(full.greet()).toEqualTypeOf<string>();
expectTypeOf(full.shout).toEqualTypeOf<string>();
expectTypeOf(full.greetings).toEqualTypeOf<number>();
expectTypeOf(full).toExtend<Person>();
expectTypeOf(full.rename('Ann').shout).toEqualTypeOf<string>();
expectTypeOf(full.again().shout).toEqualTypeOf<string>();
expectTypeOf(trace(full, () => {}).shout).toEqualTypeOf<string>();
expectTypeOf(decorate(bob, logs)).toEqualTypeOf<Person>();
void decorate(bob, Notifies).save({ notify: true });
// @ts-expect-error a collaborator is private to its layer
void full.logger;

// @ts-expect-error the target lacks a name
decorate({ age: 3 }, Greets);
// @ts-expect-error Shouts is listed before the layer that supplies greet
decorate(bob, Shouts, Greets);
// @ts-expect-error a wrong argument
withArguments(Logs, 'one', console);
// @ts-expect-error a missing argument
withArguments(Logs, 1);
// @ts-expect-error one argument too many
withArguments(Greets, 1);
// @ts-expect-error a class that needs collaborators
decorate(bob, Logs);
// @ts-expect-error the same in a list
new DecoratorList(Logs);
// @ts-expect-error an instance in place of its class
new DecoratorList(new Greets(bob));

export class Forgets {
  constructor(private readonly person: { save(): Promise<boolean> }) {}
  async save() {
    await this.person.save();
  }
}
// @ts-expect-error save must give its result back
decorate(bob, Forgets);

export const nested = new DecoratorList(logs, new DecoratorList(Greets, Shouts));
expectTypeOf(nested.decorate(bob).shout).toEqualTypeOf<string>();
expectTypeOf(nested.without(Shouts).decorate(bob)).not.toHaveProperty('shout');
expectTypeOf(nested.without(Shouts).decorate(bob)).toHaveProperty('greet');
expectTypeOf(nested.replace(Shouts, Notifies).decorate(bob)).not.toHaveProperty('shout');
expectTypeOf(new DecoratorList().with(Greets).with(Shouts).decorate(bob).shout).toEqualTypeOf<string>();
// @ts-expect-error Shouts has lost what it needs
nested.without(Greets).decorate(bob);
// @ts-expect-error the order is wrong inside a list too
new DecoratorList(Shouts, Greets).decorate(bob);

// Annotations need no type arguments.
export const anyList: DecoratorList = nested;
export const anyDecorator: Decorator = nested;
expectTypeOf(anyList.with(Greets).decorate(bob).greet()).toEqualTypeOf<string>();
expectTypeOf(decorate(bob, anyDecorator)).toEqualTypeOf<Person>();
expectTypeOf(decorate(bob, { decorate: (person: Person) => decorate(person, Greets) }).greet()).toEqualTypeOf<string>();

export const people = new Factory((name: string) => new Person(name), Greets);
expectTypeOf(people.build('Bob').greet()).toEqualTypeOf<string>();
expectTypeOf(people.with(Shouts).build('Bob').shout).toEqualTypeOf<string>();
expectTypeOf(people.without(Greets).build('Bob')).toEqualTypeOf<Person>();
expectTypeOf(new Factory(() => bob, people, Shouts).build().shout).toEqualTypeOf<string>();
expectTypeOf(people).toExtend<Factory<Person, [string]>>();
// @ts-expect-error build takes what make takes
people.build(3);
// @ts-expect-error the product lacks greet
new Factory(() => bob, Shouts);
// @ts-expect-error Shouts would lose what it needs
people.with(Shouts).without(Greets);

derivedMethods(Person, 'rename');
// @ts-expect-error no such method
derivedMethods(Person, 'renam');

export interface Edit {
  person: Person;
  user: string;
}
export const authorize = ({ user }: { user: string }, next: Next) => (user ? next() : undefined);
export const save = async ({ person }: Edit, next: Next) => (await person.save()) && next();
export const edit = new Pipeline(authorize, save);
void edit.run({ person: bob, user: 'ann' });
void new Pipeline<Edit>(edit, (context, next) => (context.person.name ? next() : undefined)).without(authorize);
void new Pipeline(authorize).with(save).run({ person: bob, user: 'ann' });
// @ts-expect-error the context lacks a person
void edit.run({ user: 'ann' });

void new ValidatorList(z.object({ name: z.string() }), {
  validate: (person: Person) => [{ path: person.name, message: '' }],
}).validate(bob);
