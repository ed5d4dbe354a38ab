import type { MikroAccess } from '../mikro-access';
import type { Field, MikroModel } from '../mikro-model';
import type { Row } from '../types';
import { readRows } from './read-rows';

/** A row that lacks the values of some attributes. */
export interface Gap {
  readonly model: MikroModel;
  readonly row: Row;
  readonly attributes: readonly Field[];
}

/** Reads what is lacking, with one query for many rows. A row that is gone stays as it is. */
export async function fillRows(access: MikroAccess, gaps: readonly Gap[]): Promise<void> {
  const byModel = new Map<MikroModel, Gap[]>();
  for (const gap of gaps) {
    const { model, row, attributes } = gap;
    if (attributes.length === 0 || model.keyNames.some((name) => (row[name] ?? null) === null)) continue;
    if (!byModel.get(model)?.push(gap)) byModel.set(model, [gap]);
  }
  const isJsonParsed = access.em.getPlatform().convertsJsonAutomatically();
  for (const [{ meta, schema }, some] of byModel) {
    const fields = [...new Set(some.flatMap(({ attributes }) => attributes))].map(({ property }) => property.name);
    const keys = some.map(({ row }) => row);
    const found = await readRows(access, { meta, schema, fields }, keys);
    some.forEach(({ row, attributes }, index) => {
      for (const { property } of found[index] ? attributes.flatMap(({ columns }) => columns) : []) {
        const value = found[index]![property.name] ?? null;
        // MikroORM sends JSON as text, so a string that the driver has parsed would be parsed again.
        const needsQuotes = isJsonParsed && typeof value === 'string' && property.columnTypes[0]?.startsWith('json');
        if (!(property.name in row)) row[property.name] = needsQuotes ? JSON.stringify(value) : value;
      }
    });
  }
}
