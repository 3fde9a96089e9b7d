/** The kernels that work on whole cells, by sum factorisation, and on two of them at a time. */
import { toBernstein } from "../../../numerics/bernstein.js";
import {
  abs,
  accumulate,
  add,
  atMost,
  dot,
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
import { guarded } from "../kernels/limiter.js";
import { integrate, toNodes } from "../kernels/nodes.js";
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

/** (8a): adds the projection of H'(ρ_h) to the field. `local` does that along one line. */
export function writeEnergyFlux(
  code: Code,
  { records, arrays, physics }: PlaneLayout,
  state: Int,
  room: number,
  local: (rho: Value[]) => Value[],
): void {
  const basis = physics.elements.table;
  const n = basis.modes;
  const starts = [state, code.setting(arrays.field), code.setting(arrays.q)];
  records.forCells(code, 2, (...cells) => {
    const [rho, ...ends] = starts.map((array) => within(array, cells, n * n));
    byColumns(
      rho,
      n,
      room,
      (row) => toNodes(basis, row, 0),
      (column, at) => records.storeModes(at, 0, local(column)),
    );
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

/** Writes for each cell a margin that is negative unless a bound shows that the limiter leaves it alone. */
export function writeMargins(code: Code, layout: PlaneLayout, state: Int, room: number): void {
  const { records, physics } = layout;
  const { modes, degree } = physics.space;
  const n = degree + 1;
  const matrix = toBernstein(degree);
  const bernstein = (series: Value[]): Value[] =>
    series.map((_, j) => dot(series, (a) => matrix[j * n + a]));
  const floor = code.input(layout.floor);
  const margins = code.setting(layout.arrays.margins);
  records.forCells(code, 2, (...cells) => {
    const rho = within(state, cells, modes);
    const average = code.loadEach(rho);
    const enough = guarded(floor, average);
    const reach = add(...upTo(modes - 1).map((j) => abs(code.loadEach(rho, 8 + 8 * j))));
    const doubtful = where(less(0, reach), less(sub(average, reach), enough));
    const least = code.variable(average);
    code.when(code.any(doubtful), () =>
      byColumns(rho, n, room, bernstein, (column) =>
        accumulate(least, min, min(...bernstein(column))),
      ),
    );
    code.storeEach(within(margins, cells, 1), 0, where(doubtful, sub(least, enough)));
  });
}
