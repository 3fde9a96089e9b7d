/** A linear map from each listed cell's numbers in x to its numbers in y. */
export type CellMap = (x: Float64Array, y: Float64Array, cells: readonly number[]) => void;

/** Where the vectors that a matrix acts on lie in an array. By default they follow each other. */
export interface Strides {
  /** From one cell to the next. If they are packed, only the listed cells have a place. */
  readonly perCell?: number;
  readonly packed?: boolean;
  /** A cell's first entry, and the distances between its vectors and between their entries. */
  readonly first?: number;
  readonly next?: number;
  readonly step?: number;
}

/**
 * Applies one matrix to `count` vectors in each cell, in place if need be. V8 unrolls no loop, and
 * with the entries written into the code it is several times faster.
 */
export function cellMap(
  [rows, columns]: readonly [number, number],
  entry: (row: number, column: number) => number,
  count: number,
  { from = {}, to = {}, add = false }: { from?: Strides; to?: Strides; add?: boolean } = {},
): CellMap {
  const start = (
    length: number,
    { packed, perCell = count * length, first = 0, next = length }: Strides,
  ): string => `${packed ? "c" : "cells[c]"} * ${perCell} + ${first} + v * ${next}`;
  const lines = [`const i = ${start(columns, from)}, j = ${start(rows, to)};`];
  for (let c = 0; c < columns; c++) lines.push(`const x${c} = x[i + ${c * (from.step ?? 1)}];`);
  for (let r = 0; r < rows; r++) {
    const terms = Array.from({ length: columns }, (_, c) => `${entry(r, c)} * x${c}`);
    const sum = terms.filter((term) => !term.startsWith("0 ")).join(" + ") || "0";
    lines.push(`y[j + ${r * (to.step ?? 1)}] ${add ? "+=" : "="} ${sum};`);
  }
  const source = `for (let c = 0; c < cells.length; c++)
    for (let v = 0; v < ${count}; v++) { ${lines.join("\n")} }`;
  return new Function("x", "y", "cells", source) as CellMap;
}
