import type { FormParts } from "../../paper/weak-form.js";
import type { Layout } from "../layout.js";
import { END, GEOMETRY, type LineLayout } from "../line-layout.js";
import { abs, accumulate, add, choose, either } from "../../../numerics/wasm/arithmetic.js";
import { less, max, mul, sub, where } from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../../numerics/wasm/code.js";
import { VECTOR } from "../../../numerics/wasm/program.js";

const jumpOf = ([minus, plus]: Vector[]): Value => sub(plus, minus);

/** Shows each end of a periodic mesh the traces of the other, as those of a cell beyond it. */
export function writeSeam(code: Code, { records, left, right, tilt }: Layout): void {
  const { cells } = records.space;
  const copy = (end: number, from: number, to: number, laps: number): void => {
    const [source, target] = [from, to].map((cell) => code.setting(8 * records.index(cell, end)));
    for (let trace = 0; trace < END.pressure; trace += VECTOR) {
      const rise = trace === END.q ? mul(laps, code.input(tilt)) : 0;
      code.storeLane(target, trace, code.vector(add(code.loadBoth(source, trace), rise)));
    }
  };
  copy(left, 0, cells, 1);
  copy(right, cells - 1, -1, -1);
}

/**
 * What `WeakForm.interior` and `sumEdges` do. With `paper` it works out the flux (9) and the
 * arithmetic mean, and without it takes both from `layout.answers`.
 */
export function writeEdges(code: Code, layout: LineLayout, parts: FormParts, paper: boolean): void {
  const { records } = layout;
  const crossing = code.variable(code.vector(0));
  const body = (record: Int): void => {
    const sides = (trace: number): [Vector, Vector] => [
      code.vector(layout.before(record, trace)),
      code.load(record, layout.left + trace),
    ];
    const inverse = layout.geometry(record, GEOMETRY.inverseGap);
    const open = where(
      less(0, layout.geometry(record, GEOMETRY.open)),
      either(...sides(END.occupied)),
    );
    const jumpAndFlux = (q: number): Value[] => {
      const jump = jumpOf(sides(q));
      const flux = add(
        mul(parts.beta0, inverse, jump),
        mul(add(...sides(q + VECTOR)), 1 / 2),
        mul(parts.beta1, layout.geometry(record, GEOMETRY.gap), jumpOf(sides(q + 2 * VECTOR))),
      );
      return [jump, where(open, paper ? flux : code.load(record, layout.answers))];
    };
    const rho = sides(END.rho);
    const [jump, f] = jumpAndFlux(END.q);
    const average = paper ? mul(add(...rho), 1 / 2) : code.load(record, layout.answers + VECTOR);
    const mean = where(open, layout.physics.mobility ? 1 : average);
    const upwind = mul(f, choose(less(0, f), rho[1], rho[0]));
    let [central, excess] = [layout.apart ? upwind : mul(mean, f), mul(mean, jump)];
    if (layout.apart && layout.physics.hasLocal) {
      const [step, diffusive] = jumpAndFlux(END.pressure);
      [central, excess] = [add(central, diffusive), add(excess, where(open, step))];
      code.store(record, layout.diffusive, diffusive);
    }
    code.store(record, layout.central, central);
    code.store(record, layout.upwind, upwind);
    code.store(record, layout.excess, mul(excess, parts.symmetry / 2));
    accumulate(crossing, max, mul(abs(f), inverse));
  };
  // The edge on the right of a run lies in the record after it.
  records.forEach(code, body, 1);
  layout.report(layout.largest.crossing, crossing);
}
