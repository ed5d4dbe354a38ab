import type { ObjectLiteral } from 'typeorm';
import type { Values } from '../../orm-driver';
import { copyOf } from '../../driver-tools/values';
import type { TypeOrmModel } from '../typeorm-model';
import { attributeOf, type Cells, type ColumnMetadata, valuesFrom } from './cells';

/** What is known of one row. All the entities of a call that stand for that row share it. */
export class Row {
  constructor(
    /** Nothing if there is no row. */
    public values?: Values,
    /** As TypeORM loaded it, and as the application's `afterLoad` then left it. TypeORM compares entities with this. */
    public loaded?: ObjectLiteral,
    /** The `select: false` columns as the driver gave them, by their names. Each stays out of `values` until it is used. */
    private readonly hidden?: Map<string, unknown>,
  ) {}

  cell(column: ColumnMetadata): unknown {
    return this.values && column.getEntityValue(this.values);
  }

  /** Moves a hidden column into `values`. */
  reveal(model: TypeOrmModel, column: ColumnMetadata): void {
    const { databaseName } = column;
    if (!this.values || !this.hidden?.has(databaseName)) return;
    const cell: unknown = model.metadata.connection.driver.prepareHydratedValue(this.hidden.get(databaseName), column);
    this.hidden.delete(databaseName);
    this.values = { ...this.values, ...this.attributesWith(model, new Map([[column, copyOf(cell)]])) };
  }

  /** The attributes that have one of these cells, as they would be with them. */
  attributesWith(model: TypeOrmModel, cells: Cells, relatedBy?: Parameters<typeof valuesFrom>[2]): Values {
    const names = new Set([...cells.keys()].map(attributeOf));
    const columns = model.columns.filter((column) => names.has(attributeOf(column)));
    return valuesFrom(columns, (column) => (cells.has(column) ? cells.get(column) : this.cell(column)), relatedBy);
  }
}
