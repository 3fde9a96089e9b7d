/** The kernels that work on whole cells, by sum factorisation, and on two of them at a time. */
import type { Basis } from "../../../core/basis.js";
import {
  abs,
  accumulate,
  add,
  atMost,
  choose,
  div,
  max,
  either,
  less,
  min,
  mul,
  not,
  sub,
  where,
} from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../../numerics/wasm/code.js";
import { VECTOR } from "../../../numerics/wasm/program.js";
import type { Tableau } from "../../explicit/tableau.js";
import { netOf, topModes } from "../../paper/plane-limiter.js";
import { guarded } from "../kernels/limiter.js";
import { highestAtNodes, integrate, toNodes } from "../kernels/nodes.js";
import { combine, strays } from "../kernels/update.js";
import type { PlaneLayout } from "./layout.js";

export const upTo = (count: number): number[] => Array.from({ length: count }, (_, n) => n);

/** The addresses of two cells' parts of an array with so many numbers for each. */
const within = (array: Int, cells: Int[], each: number): Int[] =>
  cells.map((cell) => array.code.plus(array, array.code.times(cell, 8 * each)));

const shifted = (pair: Int[], by: Int): Int[] => pair.map((at) => at.code.plus(at, by));

/** Writes a loop over n from 0 up to `count`, as the offset of the n-th double. */
const counting = (code: Code, count: number, body: (offset: Int) => void): void =>
  code.loop(code.int(0), code.int(8 * count), 8, body);

/**
 * Applies a map along x to each row of two cells' coefficients. It then hands `column` each column
 * of the result, and the address in `room` where that lies.
 */
function byColumns(
  pair: Int[],
  n: number,
  room: number,
  map: (row: Value[]) => Value[],
  column: (values: Vector[], at: Int) => void,
): void {
  const [{ code }] = pair;
  let count = 0;
  counting(code, n, (b) => {
    const row = shifted(pair, code.times(b, n));
    const mapped = map(upTo(n).map((a) => code.loadEach(row, 8 * a)));
    mapped.forEach((value, g) => code.store(code.times(b, 2), room + g * n * VECTOR, value));
    count = mapped.length;
  });
  code.loop(code.int(room), code.int(room + count * n * VECTOR), n * VECTOR, (at) =>
    column(
      upTo(n).map((b) => code.load(at, b * VECTOR)),
      at,
    ),
  );
}

/** (8a): adds the projection of H'(ρ_h) to the field. */
export function writeEnergyFlux(
  code: Code,
  { records, arrays, physics }: PlaneLayout,
  state: Int,
  room: number,
  [local, factor]: [(rho: Value) => Value, number],
): void {
  const basis = physics.elements.table;
  const n = basis.modes;
  const { points } = basis;
  const nodes = room + n * points * VECTOR;
  const along = (series: Value[]): Value[] => toNodes(basis, series, 0);
  const starts = [state, code.setting(arrays.field), code.setting(arrays.q)];
  records.forCells(code, 2, (...cells) => {
    const [rho, ...ends] = starts.map((array) => within(array, cells, n * n));
    const to = code.variable(code.int(nodes));
    byColumns(rho, n, room, along, (column) => {
      records.storeModes(to, 0, along(column));
      code.assign(to, code.plus(to, points * VECTOR));
    });
    // A loop of its own, or the logarithms would not fit in the registers.
    code.loop(code.int(nodes), to, 2 * VECTOR, (at) =>
      records.storeModes(at, 0, [code.load(at), code.load(at, VECTOR)].map(local)),
    );
    code.assign(to, code.int(room));
    code.loop(code.int(nodes), code.int(nodes + points ** 2 * VECTOR), points * VECTOR, (at) => {
      const values = upTo(points).map((h) => code.load(at, h * VECTOR));
      records.storeModes(
        to,
        0,
        integrate(basis, values, 0, (b) => (b + 1 / 2) * factor),
      );
      code.assign(to, code.plus(to, n * VECTOR));
    });
    counting(code, n, (b) => {
      const [field, q] = ends.map((pair) => shifted(pair, code.times(b, n)));
      const at = code.times(b, 2);
      const values = upTo(basis.points).map((g) => code.load(at, room + g * n * VECTOR));
      integrate(basis, values, 0, (a) => a + 1 / 2).forEach((value, a) =>
        code.storeEach(q, 8 * a, add(code.loadEach(field, 8 * a), value)),
      );
    });
  });
}

/** Forms u^(stage+1), not yet limited. Returns whether an average is negative, there or after the stage's Euler step. */
export function writeCombination(
  code: Code,
  layout: PlaneLayout,
  tableau: Tableau,
  stage: number,
): Int {
  const { modes, size } = layout.physics.space;
  const [first, last] = code.parameters;
  const states = layout.states.map((at, k) =>
    k === 0 ? first : k === tableau.stages ? last : code.setting(at),
  );
  const rates = layout.rates.map((at) => code.setting(at));
  const dt = code.input(layout.dt);
  const steps = [...tableau.beta[stage]].map((beta) => mul(beta, dt));
  const eulerStep = mul(tableau.eulerFractions[stage], dt);
  const after = code.setting(8 * size);
  const negative = code.variable(code.vector(0));
  layout.records.forCells(code, 2, (...cells) => {
    const [u, L] = [states, rates].map((arrays) => arrays.map((at) => within(at, cells, modes)));
    const lost = (k: number): Int[] => within(code.plus(states[k], after), cells, 1);
    const form = (state: (k: number) => Int[][], rate: (k: number) => Int[]): Value[] => {
      const load = (k: number): Value[] => state(k).map((pair) => code.loadEach(pair));
      const next = combine(tableau.alpha[stage], steps, load, (k) => [code.loadEach(rate(k))], 1);
      state(stage + 1).forEach((pair, n) => code.storeEach(pair, 0, next[n]));
      return next;
    };
    const [average] = form(
      (k) => [u[k], lost(k)],
      (k) => L[k],
    );
    const troubled = strays(layout, code.loadEach(u[stage]), eulerStep, code.loadEach(L[stage]));
    accumulate(negative, either, either(troubled, not(atMost(0, average))));
    code.each(code.int(8), code.int(8 * modes), 8, (j) =>
      form(
        (k) => [shifted(u[k], j)],
        (k) => shifted(L[k], j),
      ),
    );
  });
  return code.any(negative);
}

/** What `PlaneLimiter` does where the net decides. It marks the other cells, and returns whether there are any. */
export function writeLimiter(code: Code, layout: PlaneLayout, state: Int, room: number): Int {
  const { records, physics } = layout;
  const { modes, degree } = physics.space;
  const n = degree + 1;
  const table = (values: Float64Array): Basis =>
    ({ modes: n, points: values.length / n, values }) as Basis;
  const net = table(netOf(degree));
  const negated = table(net.values.map((entry) => -entry));
  const floor = code.input(layout.floor);
  const marks = code.setting(layout.arrays.marks);
  const anywhere = code.variable(code.vector(0));
  records.forCells(code, 2, (...cells) => {
    const rho = within(state, cells, modes);
    const sizeOf = (some: number[]): Value =>
      add(...some.map((j) => abs(code.loadEach(rho, 8 * j))));
    const average = code.loadEach(rho);
    const spare = max(0, sub(average, guarded(floor, average)));
    const top = topModes(degree);
    const error = sizeOf(top);
    const reach = add(error, sizeOf(upTo(modes).filter((j) => j > 0 && !top.includes(j))));
    const doubtful = less(spare, reach);
    code.when(code.any(doubtful), () => {
      const roomy = less(0, spare);
      const least = code.variable(average);
      code.when(code.any(where(roomy, doubtful)), () =>
        byColumns(
          rho,
          n,
          room,
          (row) => toNodes(net, row, 0),
          ([mean, ...rest]) =>
            accumulate(least, min, sub(mean, highestAtNodes(negated, [0, ...rest]))),
        ),
      );
      const dip = sub(average, least);
      const unsure = where(roomy, less(add(spare, error), dip));
      const shrinks = where(less(spare, dip), not(unsure));
      code.storeEach(within(marks, cells, 1), 0, unsure);
      accumulate(anywhere, either, unsure);
      const scale = where(roomy, choose(shrinks, div(spare, dip), 1));
      code.when(code.any(less(scale, 1)), () =>
        code.loop(code.int(8), code.int(8 * modes), 8, (j) => {
          const at = shifted(rho, j);
          code.storeEach(at, 0, mul(code.loadEach(at), scale));
        }),
      );
    });
  });
  return code.any(anywhere);
}
