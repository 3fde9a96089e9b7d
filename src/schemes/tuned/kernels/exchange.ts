/** The way to and from `Physics`, which calls a user's functions on arrays in the readable order. */
import type { Basis } from "../../../space/basis.js";
import type { Layout } from "../layout.js";
import { lanes, max, min } from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value } from "../../../numerics/wasm/code.js";
import { integrate, toNodes } from "./nodes.js";

/** Stores the first cell's values, and after them the second's. */
function storeByCell(at: Int, values: Value[]): void {
  const { code } = at;
  values.forEach((value, n) => {
    const both = code.vector(value);
    code.storeFirst(at, 8 * n, both);
    code.storeFirst(at, 8 * (n + values.length), lanes(both, both, 1, 0));
  });
}

/** Stores ρ_h at the nodes, and each cell's highest and lowest of these. */
export function writeDensity(code: Code, layout: Layout, basis: Basis, state: Int): void {
  const { records, arrays, offsets } = layout;
  const [density, extremes] = [arrays.density, arrays.extremes].map((at) => code.setting(at));
  const floor = code.input(layout.floor);
  records.forEach(code, (record) => {
    const rho = toNodes(basis, records.loadModes(code.plus(record, state)), 0);
    const both = [max(floor, ...rho), max(floor, min(...rho))];
    storeByCell(code.plus(density, code.loadInt(record, offsets)), rho);
    storeByCell(code.plus(extremes, code.loadInt(record, offsets + 8)), both);
  });
}

/** Projects an array of values at the nodes into a field. */
export function writeProjection(
  code: Code,
  layout: Layout,
  basis: Basis,
  array: number,
  field: number,
): void {
  const start = code.setting(array);
  layout.records.forEach(code, (record) => {
    const at = code.plus(start, code.loadInt(record, layout.offsets));
    const values = Array.from(basis.nodes, (_, g) =>
      lanes(code.loadBoth(at, 8 * g), code.loadBoth(at, 8 * (g + basis.points)), 0, 2),
    );
    layout.records.storeModes(
      record,
      field,
      integrate(basis, values, 0, (j) => j + 1 / 2),
    );
  });
}
