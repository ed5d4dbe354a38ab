/** Each row once, in an order that is the same in every process. */
export function inLockOrder<Row extends { readonly rowId: string }>(rows: readonly Row[]): Row[] {
  const distinct = new Map(rows.map((row) => [row.rowId, row]));
  return [...distinct.keys()].sort().map((rowId) => distinct.get(rowId)!);
}
