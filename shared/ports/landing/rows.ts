export interface Row {
  pk: string;
  sk: string;
  version: number;
  body: string;
  /** The TTL, in epoch seconds. */
  expires?: number;
}

/** Sort keys from `low` to `high`, both included. */
export interface RowRange {
  pk: string;
  low: string;
  high: string;
  limit?: number;
}

/** The results table. Its rows are written whole and without conditions. */
export interface Rows {
  put(row: Row): Promise<void>;
  delete(row: Pick<Row, "pk" | "sk">): Promise<void>;
  /** A consistent read, highest sort key first. It gives fewer than `limit` rows only when there are no more. */
  range(range: RowRange): Promise<Row[]>;
}
