export type Column = Int32Array | Uint32Array | Uint8Array | Float64Array;
type ColumnNames<Table> = Exclude<keyof Table, 'length'>;

/** The array type of each column of a table. */
export type Layout<Table> = { [Name in ColumnNames<Table>]: new (length: number) => Table[Name] };

/** Columns that grow together. Read `columns` again after `addRow`: growing replaces the arrays. */
export class GrowingTable<Table extends { length: number }> {
  readonly columns: Table;
  private capacity = 16;

  constructor(private readonly layout: Layout<Table>) {
    this.columns = { length: 0 } as Table;
    for (const name of this.names()) this.columns[name] = new layout[name](this.capacity);
  }

  addRow(): number {
    if (this.columns.length === this.capacity) {
      this.capacity *= 2;
      Object.assign(this.columns, this.copy(this.capacity));
    }
    return this.columns.length++;
  }

  /** A copy whose columns are exactly as long as the table. */
  snapshot(): Table {
    return this.copy(this.columns.length);
  }

  private copy(capacity: number): Table {
    const table = { length: this.columns.length } as Table;
    for (const name of this.names()) {
      table[name] = new this.layout[name](capacity);
      (table[name] as Column).set((this.columns[name] as Column).subarray(0, table.length));
    }
    return table;
  }

  private names(): ColumnNames<Table>[] {
    return Object.keys(this.layout) as ColumnNames<Table>[];
  }
}
