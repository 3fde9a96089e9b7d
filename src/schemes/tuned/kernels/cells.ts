import type { Basis } from "../../../core/basis.js";
import { END, GEOMETRY, type LineLayout } from "../line-layout.js";
import {
  abs,
  accumulate,
  add,
  dot,
  less,
  max,
  mul,
  sub,
  where,
} from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value } from "../../../numerics/wasm/code.js";
import { VECTOR } from "../../../numerics/wasm/program.js";
import { integrate, parts, toNodes } from "./nodes.js";

/** Up to this degree, the triple products of the basis are fewer than the work at the nodes. */
const MODAL_DEGREE = 3;
const ROUND_OFF = 1e-13;

/** What a cell can work out alone from ρ_h and q_h: the traces at its ends, and the volume term. */
export function writeCells(
  code: Code,
  layout: LineLayout,
  basis: Basis,
  state: Int,
  qOf: (record: Int, rho: Value[]) => Value[],
  /** With a mobility: its values at the nodes, and the field of the speeds. */
  own?: { weights: (record: Int) => Value[]; speed: number },
): void {
  const { records, left, right } = layout;
  const floor = code.input(layout.floor);
  const steepest = code.variable(code.vector(0));

  records.forEach(code, (record) => {
    const rho = records.loadModes(code.plus(record, state));
    const q = qOf(record, rho);
    const occupied = less(floor, rho[0]);
    const scale = layout.geometry(record, GEOMETRY.scale);
    const storeEnds = (trace: number, [even, odd]: Value[]): void => {
      code.store(record, left + trace, sub(even, odd));
      code.store(record, right + trace, add(even, odd));
    };
    const atEnds = (u: Value[], order: number, factor: Value = 1): Value[] =>
      parts(u, order, (j) => basis.end[order][j], factor);

    const mobility = rho.map((c) => where(occupied, c));
    const storeTraces = (first: number, u: Value[]): Value[] => {
      const traces = [1, scale, mul(scale, scale)].map((factor, order) => atEnds(u, order, factor));
      traces.forEach((trace, order) => storeEnds(first + order * VECTOR, trace));
      return traces[1];
    };
    storeEnds(END.occupied, [occupied, 0]);
    storeEnds(END.rho, atEnds(mobility, 0));
    const dq = storeTraces(END.q, q);
    const speed = own ? code.load(record, own.speed) : 1;
    accumulate(steepest, max, where(occupied, mul(add(...dq.map(abs)), mul(scale, speed, 1 / 2))));
    const atNodes = own?.weights(record).map((m) => where(occupied, m));
    let total =
      atNodes || basis.degree > MODAL_DEGREE
        ? volumeByNodes(basis, atNodes ?? toNodes(basis, mobility, 0), q, scale)
        : volumeByModes(basis, mobility, q, scale);
    if (layout.apart && layout.physics.hasLocal) {
      const pressure = records.loadModes(record, layout.internal);
      storeTraces(END.pressure, pressure);
      const one = rho.map((_, j) => (j === 0 ? 1 : 0));
      total = volumeByModes(basis, one, pressure, scale).map((term, j) => add(term, total[j]));
    }
    records.storeModes(record, layout.volume, total.slice(1));
  });
  layout.report(layout.largest.slope, steepest);
}

/** For each j, the rule's sum for ∫ρ ∂x q P_j' ds. */
function volumeByNodes(basis: Basis, density: Value[], q: Value[], scale: Value): Value[] {
  const current = toNodes(basis, q, 1).map((slope, g) => mul(slope, density[g]));
  return integrate(basis, current, 1, () => scale);
}

function volumeByModes(basis: Basis, rho: Value[], q: Value[], scale: Value): Value[] {
  const { modes, weights, values, slopes } = basis;
  const triple = (a: number, b: number, j: number): number => {
    const term = (at: number): number => values[at + a] * slopes[at + b] * slopes[at + j];
    const sum = weights.reduce((total, weight, g) => total + weight * term(g * modes), 0);
    return Math.abs(sum) < ROUND_OFF ? 0 : sum;
  };
  return rho.map((_, j) => {
    const products = rho.flatMap((c, a) => q.map((_, b) => (triple(a, b, j) ? mul(c, q[b]) : 0)));
    return dot(products, (n) => triple(Math.floor(n / modes), n % modes, j), scale);
  });
}
