import type { Basis } from "../../../core/basis.js";
import type { Tableau } from "../../explicit/tableau.js";
import type { Layout } from "../layout.js";
import { GEOMETRY, type LineLayout } from "../line-layout.js";
import {
  accumulate,
  add,
  atMost,
  either,
  less,
  mul,
  not,
  sub,
  where,
} from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../../numerics/wasm/code.js";
import { VECTOR } from "../../../numerics/wasm/program.js";
import { liftEnds, mayNeedLimiting } from "./limiter.js";

/** The offsets of the fields that vary from call to call: u^0, u^stages and the chosen flux. */
export interface Chosen {
  readonly first: Int;
  readonly last: Int;
  readonly flux: Int;
}

/** The difference and the sum of an edge field over a cell, for the even and the odd modes. */
function acrossCell({ records }: LineLayout, at: Int, field: number): Value[] {
  const [left, right] = [at.code.load(at, field), records.loadNext(at, field)];
  return [sub(right, left), add(right, left)];
}

/** Where the stage's own Euler step, with this rate, takes an average out of its bounds. */
export function strays({ physics }: LineLayout, average: Value, dt: Value, rate: Value): Vector {
  const next = add(average, mul(dt, rate));
  const negative = not(atMost(0, next));
  if (physics.capacity === Infinity) return negative;
  return either(negative, where(less(physics.capacity, next), less(0, rate)));
}

const gain = (layout: LineLayout, record: Int, mode: number): Value =>
  layout.gain === undefined ? 0 : record.code.load(record, layout.gain + mode * VECTOR);

/** Does something wherever the plain flux troubles a cell. */
export function writeTrouble(
  code: Code,
  layout: LineLayout,
  state: Int,
  found: (mask: Vector) => void,
): void {
  const dt = code.input(layout.eulerStep);
  layout.records.forEach(code, (record) => {
    const [net] = acrossCell(layout, record, layout.central);
    // Rounded as in `rate`, so that the two agree on the sign.
    const rate = mul(net, mul(layout.geometry(record, GEOMETRY.scale), 1 / 2));
    const trouble = strays(
      layout,
      code.load(code.plus(record, state)),
      dt,
      add(rate, gain(layout, record, 0)),
    );
    code.when(code.any(trouble), () => found(trouble));
  });
}

/** L(u), from the edges, the volume term and the gain. */
export function rate(layout: LineLayout, basis: Basis, record: Int, flux: Int | number): Value[] {
  const { code } = record;
  const scale = layout.geometry(record, GEOMETRY.scale);
  const fluxes =
    typeof flux === "number"
      ? acrossCell(layout, record, flux)
      : acrossCell(layout, code.plus(record, flux), 0);
  const jumps = acrossCell(layout, record, layout.excess);
  return Array.from(basis.end[1], (endSlope, j) => {
    const volume = j === 0 ? 0 : code.load(record, layout.volume + (j - 1) * VECTOR);
    const rest = add(volume, mul(jumps[j % 2], mul(scale, endSlope)));
    return add(mul(sub(fluxes[j % 2], rest), mul(scale, j + 1 / 2)), gain(layout, record, j));
  });
}

/**
 * One row of the Shu–Osher table, given Δt times each β. A state may have one more number than a rate:
 * what rounding took from its first, which is the average.
 */
export function combine(
  alpha: ArrayLike<number>,
  steps: Value[],
  state: (k: number) => Value[],
  rateAt: (k: number) => Value[],
  count: number,
): Value[] {
  const weights = Array.from(alpha);
  const base = weights.findIndex((a) => a !== 0);
  const start = state(base);
  const change = start.map((): Value => 0);
  const include = (weight: Value, u: Value[]): void =>
    u.forEach((value, j) => (change[j] = add(change[j], mul(weight, value))));
  weights.forEach((a, k) => {
    if (a !== 0 && k !== base)
      include(
        a,
        state(k).map((value, j) => sub(value, start[j])),
      );
    if (steps[k] !== 0) include(steps[k], rateAt(k));
  });
  if (start.length > count) change[0] = add(change[0], add(change[count], start[count]));
  const next = start.slice(0, count).map((value, j) => add(value, change[j]));
  return start.length > count ? [...next, sub(change[0], sub(next[0], start[0]))] : next;
}

/**
 * Forms u^(stage+1) as `ShuOsherStages.advance` does, and hands the records that may need it to the
 * kernel `limiter`. Returns whether an average is negative, there or after the stage's Euler step.
 */
export function writeUpdate(
  code: Code,
  layout: Layout,
  basis: Basis,
  tableau: Tableau,
  stage: number,
  chosen: Chosen,
  limiter?: number,
): Int {
  const { records, states, rates } = layout;
  const floor = code.input(layout.floor);
  const dt = code.input(layout.dt);
  const eulerStep = code.input(layout.eulerStep);
  const steps = [...tableau.beta[stage]].map((beta) => mul(beta, dt));
  const negative = code.variable(code.vector(0));
  const { modes } = basis;
  const load = (at: Int): Vector[] => [...records.loadModes(at), code.load(at, modes * VECTOR)];

  records.forEach(code, (record) => {
    const state = (k: number): Int =>
      code.plus(record, k === 0 ? chosen.first : k === tableau.stages ? chosen.last : states[k]);
    const L = rate(layout, basis, record, chosen.flux);
    const kept = rates[stage];
    if (kept !== undefined) records.storeModes(record, kept, L);

    const rateAt = (k: number): Value[] => (k === stage ? L : records.loadModes(record, rates[k]));
    let next = combine(tableau.alpha[stage], steps, (k) => load(state(k)), rateAt, modes);
    const lost = next.pop()!;
    if (layout.apart && limiter !== undefined) next = liftEnds(layout, record, next, floor);
    const target = state(stage + 1);
    records.storeModes(target, 0, [...next, lost]);
    const troubled = strays(layout, code.load(state(stage)), eulerStep, L[0]);
    accumulate(negative, either, either(troubled, not(atMost(0, next[0]))));
    if (limiter === undefined) return;
    code.when(code.any(mayNeedLimiting(layout, next, floor)), () => code.call(limiter, target));
  });
  return code.any(negative);
}
