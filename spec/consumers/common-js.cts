import { decorate } from 'bedeck';
import { Timestamps } from 'bedeck/behaviors';
import { column, type Database, model } from 'bedeck/records';

class Note extends model({ table: 'notes', columns: { id: column.id(), updatedAt: column.timestamp() } }) {}

export function stamped(db: Database): Date {
  return decorate(db.repository(Note).build(), Timestamps).updatedAt;
}
