import { types } from 'node:util';
import { UpdateQueryBuilder } from 'typeorm';
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder.js';

const CHILDREN = ['members', 'seats', 'profile', 'posts', 'payments', 'comments'];
const UPDATE = /UPDATE "(?<table>\w+)" SET .* WHERE \(*"(?:id|userId)" (=|IN) \(?(?<id>\$?\d+)/;

// Only its query builder knows whether TypeORM has an entity for the row that it updates, so it says that in the SQL.
for (const { prototype } of [UpdateQueryBuilder, SoftDeleteQueryBuilder]) {
  const { whereEntity } = prototype;
  prototype.whereEntity = function (entity) {
    return whereEntity.call(this, entity).comment('entity');
  };
}

/** Makes a program's writes, and records what skips-layers.ts and the count of reads need to know of each. */
export class Writes {
  #trace;
  /** The calls that are under way, outermost first. */
  #calls = [];

  constructor(trace) {
    this.#trace = trace;
  }

  persist(manager, method, given, { model, via, options }) {
    const objects = [...objectsIn(given)];
    this.#trace.allowReads(objects.reduce((sum, object) => sum + readBacksFor(object, options), 0));
    const call = () => {
      if (via === 'repository') return manager.getRepository(model)[method](given, options);
      return model
        ? manager[method](manager.getRepository(model).target, given, options)
        : manager[method](given, options);
    };
    // A mark is a statement, which could hide a fault of an empty transaction. So only the calls that need one get it.
    const isPlainSave = method === 'save' && !objects.some((object) => CHILDREN.some((name) => name in object));
    return this.#during({ method, model, options }, call, isPlainSave ? undefined : manager);
  }

  bulk(manager, call) {
    return this.#during({ skipsLayers: true }, call, manager);
  }

  statement(sql, parameters) {
    const { table, id } = UPDATE.exec(sql)?.groups ?? {};
    const call = this.#calls.at(-1);
    if (!table || !call) return;
    const key = id.startsWith('$') ? parameters[id.slice(1) - 1] : Number(id);
    const hasEntity = sql.startsWith('/* entity */');
    // On SQLite, TypeORM reloads a row only after all of its updates, so it never gets back what the first computed.
    const isRepeated = call.updates.some((update) => update.table === table && update.key === key);
    if (isRepeated || (hasEntity && call.options?.reload === false)) this.#trace.allowReads();
    call.updates.push({ table, key, hasEntity });
  }

  /** Given a manager, it also marks the call's log entries. */
  async #during(about, work, manager) {
    const call = { ...about, updates: [] };
    this.#calls.push(call);
    try {
      return await (manager ? this.#trace.marking((sql) => manager.query(sql), call, work) : work());
    } finally {
      this.#calls.pop();
    }
  }
}

/** The adapter may read what SQL computed and TypeORM did not get back, and an old value that TypeORM did not select. */
function readBacksFor(object, options) {
  const isComputed = options?.reload === false || typeof object.views === 'function';
  const adopted = [...(object.members ?? []), ...(object.comments ?? [])].filter((child) => child.id !== undefined);
  return Number(isComputed) + Number(object.password !== undefined && object.id !== undefined) + adopted.length;
}

function objectsIn(value, found = new Set()) {
  if (typeof value !== 'object' || value === null || types.isDate(value) || found.has(value)) return found;
  if (!Array.isArray(value)) found.add(value);
  for (const [name, part] of Object.entries(value))
    if (!['settings', 'address', 'vault', 'amount'].includes(name)) objectsIn(part, found);
  return found;
}
