import type { FormParts } from "../../paper/weak-form.js";
import { END, type Layout } from "../layout.js";
import {
  abs,
  accumulate,
  add,
  choose,
  either,
  less,
  max,
  mul,
  sub,
} from "../../../numerics/wasm/arithmetic.js";
import { where } from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../../numerics/wasm/code.js";
import { VECTOR } from "../../../numerics/wasm/program.js";

const jumpOf = ([minus, plus]: Vector[]): Value => sub(plus, minus);

/** Shows each end of a periodic mesh the traces of the other, as those of a cell beyond it. */
export function writeSeam(code: Code, { records, left, right }: Layout): void {
  const { cells } = records.space;
  const copy = (end: number, from: number, to: number): void => {
    const [source, target] = [from, to].map((cell) => code.setting(8 * records.index(cell, end)));
    for (const trace of Object.values(END)) {
      code.storeFirst(target, trace, code.loadBoth(source, trace));
    }
  };
  copy(left, 0, cells);
  copy(right, cells - 1, -1);
}

/**
 * What `WeakForm.interior` does. With `paper` it works out the flux (9) and the arithmetic mean,
 * and without it takes both from `layout.answers`.
 */
export function writeEdges(code: Code, layout: Layout, parts: FormParts, paper: boolean): void {
  const { records } = layout;
  const crossing = code.variable(code.vector(0));
  const body = (record: Int): void => {
    const sides = (trace: number): [Vector, Vector] => [
      records.loadPrevious(record, layout.right + trace),
      code.load(record, layout.left + trace),
    ];
    const inverse = layout.geometry(record, layout.inverseGap);
    const open = where(code.load(record, layout.open), either(...sides(END.occupied)));
    const rho = sides(END.rho);
    const jump = jumpOf(sides(END.q));

    const [gradient, average] = paper
      ? [
          add(
            mul(parts.beta0, inverse, jump),
            mul(add(...sides(END.dq)), 1 / 2),
            mul(parts.beta1, layout.geometry(record, layout.gap), jumpOf(sides(END.d2q))),
          ),
          mul(add(...rho), 1 / 2),
        ]
      : [code.load(record, layout.answers), code.load(record, layout.answers + VECTOR)];
    const [f, mean] = [where(open, gradient), where(open, average)];
    code.store(record, layout.central, mul(mean, f));
    code.store(record, layout.upwind, mul(f, choose(less(0, f), rho[1], rho[0])));
    code.store(record, layout.excess, mul(mean, jump, parts.symmetry / 2));
    accumulate(crossing, max, mul(abs(f), inverse));
  };
  // The edge on the right of a run lies in the record after it.
  records.forEach(code, body, 1);
  layout.report(layout.largest.crossing, crossing);
}
