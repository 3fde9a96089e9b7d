import type { Limits } from "../../core/elements.js";
import type { Physics } from "../../physics/physics.js";
import type { WeakForm } from "../paper/weak-form.js";
import { capped } from "./operator.js";

/** Makes a form take m(ρ, x), or another function of the two, where the paper's takes ρ. */
export function weighBy(form: WeakForm, m: (rho: number, x: number) => number): void {
  const { x, space } = form.dg;
  form.weigh = (atNodes, { left, right }: Limits) => {
    for (let n = 0; n < x.length; n++) atNodes[n] = m(atNodes[n], x[n]);
    for (let e = 0; e <= space.cells; e++) {
      // The two ends of a periodic mesh are one interface, and must get one flux.
      const edge = space.x.edges[space.x.periodic ? e % space.cells : e];
      left[e] = m(left[e], edge);
      right[e] = m(right[e], edge);
    }
  };
}

/**
 * Gives a form this mobility, with the corrected flux that keeps the averages within their bounds.
 * With `always` there is no other flux: the mean of m is 0 between a full and an empty cell.
 */
export function withMobility(form: WeakForm, physics: Physics, always: boolean): void {
  const mobility = physics.mobility!;
  const { dg, gradient, central, upwind } = form;
  const { cells, periodic, space } = dg;
  const [rho, safe] = [dg.traces(form.mobility), upwind.slice()];
  weighBy(form, mobility.value);
  form.setUpwind = () => {
    const { left, right } = dg.traces(form.mobility, 0, rho);
    left[0] = physics.ends[0]?.(mobility.t) ?? left[0];
    right[cells] = physics.ends[1]?.(mobility.t) ?? right[cells];
    for (let e = 0; e <= cells; e++) {
      const [f, x] = [gradient[e], space.x.edges[periodic ? e % cells : e]];
      const [from, to] = f > 0 ? [right[e], left[e]] : [left[e], right[e]];
      upwind[e] = f && f * mobility.upwind(from, to, x);
      if (always) central[e] = upwind[e];
    }
  };
  // Round-off may leave a trickle out of an empty cell or into a full one.
  form.corrected = (step) => {
    safe.set(upwind);
    return capped(form, safe, step, mobility.capacity);
  };
}
