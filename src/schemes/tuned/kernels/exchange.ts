/** The way to and from `Physics`, which calls a user's functions on arrays in the readable order. */
import type { Basis } from "../../../core/basis.js";
import type { Layout } from "../layout.js";
import { lanes, max, min } from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value } from "../../../numerics/wasm/code.js";
import { integrate, toNodes } from "./nodes.js";

/** Stores the first cell's values, and after them the second's. */
function storeByCell(at: Int, values: Value[]): void {
  const { code } = at;
  values.forEach((value, n) => {
    const both = code.vector(value);
    code.storeLane(at, 8 * n, both);
    code.storeLane(at, 8 * (n + values.length), lanes(both, both, 1, 0));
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
  const load = nodeLoader(code, layout, array);
  layout.records.forEach(code, (record) => {
    const modes = integrate(basis, load(record), 0, (j) => j + 1 / 2);
    layout.records.storeModes(record, field, modes);
  });
}

/** What writes the loads of a record's values from an array over the nodes. */
export function nodeLoader(code: Code, layout: Layout, array: number): (record: Int) => Value[] {
  const { points } = layout.physics.elements;
  const start = code.setting(array);
  return (record) => {
    const at = code.plus(start, code.loadInt(record, layout.offsets));
    return Array.from({ length: points }, (_, g) =>
      lanes(code.loadBoth(at, 8 * g), code.loadBoth(at, 8 * (g + points)), 0, 2),
    );
  };
}
