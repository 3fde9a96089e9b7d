import type { Elements } from "../../core/elements.js";
import type { Part } from "../../core/part.js";
import type { WeakForm } from "../../core/scheme/weak-form.js";

/** A discretisation of ∂x(ρ ∂x q) of one's own, in place of (8b). */
export interface Operator extends Part {
  /**
   * Gives dc/dt between zero-flux walls, or on a periodic mesh. Dirichlet data are added for you.
   * With `flux`, the F of ∂t ρ = ∂x F on each edge, the averages are kept positive too.
   */
  apply(
    rho: Float64Array,
    q: Float64Array,
    dg: Elements,
    betas: { readonly beta0: number; readonly beta1: number },
  ): { rate: ArrayLike<number>; flux?: ArrayLike<number> };
}

/** @internal Gives a form the user's terms between the cells. It keeps its ends and its velocities. */
export function withOperator(
  form: WeakForm,
  operator: Operator,
  dg: Elements,
  tiltOf: (line: number) => number = () => 0,
): void {
  const { rho, weight, line: lines, volume } = form;
  const { cells, modes, points, widths, periodic } = dg;
  const flux = new Float64Array(cells + 1);
  lines.keep([...form.q, ...weight.nodes]);
  form.onEdges.push(() => {
    const [q, density, atNodes] = [form.q, rho.modes, weight.nodes].map((rows) => lines.read(rows));
    lines.ends.forEach(([first], line) => {
      const slot = (n: number): number => first + n * lines.stride;
      const own = (u: Float64Array, each: number): Float64Array =>
        u.slice(line * cells * each, (line + 1) * cells * each);
      const mobility = (
        weight === rho ? own(density, modes) : dg.project(own(atNodes, points))
      ).map((c, n) => (weight.isOccupied(slot(Math.floor(n / modes))) ? c : 0));
      Object.assign(dg.tilted, { u: own(q, modes), rise: tiltOf(line) });
      const given = operator.apply(mobility, dg.tilted.u as Float64Array, dg, form.parts);
      for (let e = periodic ? 0 : 1; e <= (periodic ? cells : cells - 1); e++) {
        form.flux[slot(e)] = form.correctedFlux[slot(e)] = flux[e] = given.flux?.[e % cells] ?? 0;
        form.halfJump[slot(e)] = 0;
      }
      for (let i = 0, n = 0; i < cells; i++) {
        for (let j = 0; j < modes; j++, n++) {
          const fluxTerm = j % 2 === 0 ? flux[i + 1] - flux[i] : flux[i + 1] + flux[i];
          // All of the user's rate but its flux term stands in the volume term's place.
          volume[j][slot(i)] = fluxTerm - (given.rate[n] * widths[i]) / (2 * j + 1);
        }
        // What round-off leaves of an average's rate would drain an empty cell.
        const noise = 1e-12 * (Math.abs(flux[i]) + Math.abs(flux[i + 1]));
        if (Math.abs(volume[0][slot(i)]) <= noise) volume[0][slot(i)] = 0;
      }
    });
  });
}
