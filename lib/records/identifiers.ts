// These let `bedeck/inversify` recognize a model and ask for the database, without loading the code that builds SQL.
import type { Database } from './database';

export const MODEL: unique symbol = Symbol.for('bedeck.model');

/** The class puts itself here as it loads, which it has done in any program that binds it. */
export const loaded: { Database?: typeof Database } = {};
