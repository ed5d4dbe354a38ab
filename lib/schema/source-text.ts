// Names from a catalogue are users' text. These are the only ways by which one gets into drafted code.
import { camelize } from 'inflection';
import { snakeCase } from '../records/columns/attribute';

/** A string literal of one line, which is therefore safe in a line comment too. */
export function literal(text: string): string {
  const escaped = JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\(.)|'/g, (all, escape?: string) => (escape === '"' ? '"' : escape ? all : "\\'"))
    .replace(/[\u2028\u2029\u202a-\u202e\u2066-\u2069]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);
  return `'${escaped}'`;
}

export function literals(texts: readonly string[]): string {
  return `[${texts.map(literal).join(', ')}]`;
}

/** The words of any name in camelCase, as an identifier. */
export function identifier(name: string, isCapital = false): string {
  const words = snakeCase(name.replace(/[^\p{L}\p{Nd}]+/gu, '_'))
    .replace(/\P{ID_Continue}/gu, '')
    .replace(/^_+|_+$/g, '');
  const joined = camelize(words || 'unnamed', !isCapital);
  return /^\p{ID_Start}/u.test(joined) ? joined : `_${joined}`;
}

/** Hands out names, none twice. */
export class Names {
  readonly #taken = new Set<string>();

  constructor(private readonly isReserved: (name: string) => boolean) {}

  /** The first free choice, or else the last one with a number. */
  take(...choices: string[]): string {
    const isFree = (name: string) => !this.#taken.has(name) && !this.isReserved(name);
    let name = choices.find(isFree);
    for (let count = 2; name === undefined; count++) name = [`${choices.at(-1)}${count}`].find(isFree);
    this.#taken.add(name);
    return name;
  }
}
