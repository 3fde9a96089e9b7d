import type { Elements } from "../../core/elements.js";
import type { Part } from "../../problem/parts.js";
import { WeakForm, type Ends, type FormParts } from "../paper/weak-form.js";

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

/** @internal */
export type OperatorParts = FormParts & { readonly operator?: Operator };

/** @internal The paper's weak form with these parts, or the user's own. */
export function weakForm(dg: Elements, parts: OperatorParts, ends?: Ends): WeakForm {
  return parts.operator ? new OwnForm(dg, parts, ends) : new WeakForm(dg, parts, ends);
}

/** @internal Cuts each flux down to half of what its donor holds, or its receiver has room for. */
export function capped(
  { dg, mobility: rho }: WeakForm,
  flux: Float64Array,
  { dt }: { dt: number },
  capacity: number = Infinity,
): Float64Array {
  const { space, modes, widths } = dg;
  for (let e = 0; e < flux.length; e++) {
    const from = flux[e] > 0 ? space.x.rightOf(e) : space.x.leftOf(e);
    const to = flux[e] > 0 ? space.x.leftOf(e) : space.x.rightOf(e);
    const held = from < 0 ? Infinity : rho[from * modes] * widths[from];
    const room = to < 0 ? Infinity : Math.max(capacity - rho[to * modes], 0) * widths[to];
    flux[e] = Math.sign(flux[e]) * Math.min(Math.abs(flux[e]), (0.499 * Math.min(held, room)) / dt);
  }
  return flux;
}

/** The user's terms between the cells. The paper's form still gives the ends and the velocities. */
class OwnForm extends WeakForm {
  private readonly flux: Float64Array = new Float64Array(this.dg.cells + 1);
  private readonly safe: Float64Array = this.flux.slice();

  constructor(
    dg: Elements,
    private readonly own: OperatorParts,
    ends?: Ends,
  ) {
    super(dg, own, ends);
  }

  override evaluate(rho: Float64Array, q: Float64Array, floor?: number): void {
    super.evaluate(rho, q, floor);
    const { dg, own, flux, volume } = this;
    const { cells, modes, widths, periodic } = dg;
    const copy = q.slice();
    if (dg.tilted.u === q) dg.tilted.u = copy;
    let mobility: Float64Array = this.mobility.slice();
    if (this.weigh) {
      const atNodes = dg.atNodes(mobility);
      this.weigh(atNodes, dg.traces(mobility));
      mobility = dg.project(atNodes);
    }
    const given = own.operator!.apply(mobility, copy, dg, own);
    for (let e = periodic ? 0 : 1; e <= (periodic ? cells : cells - 1); e++) {
      this.central[e] = this.upwind[e] = flux[e] = given.flux?.[e % cells] ?? 0;
      this.excess[e] = 0;
    }
    for (let i = 0, n = 0; i < cells; i++) {
      for (let j = 0; j < modes; j++, n++) {
        const fluxTerm = j % 2 === 0 ? flux[i + 1] - flux[i] : flux[i + 1] + flux[i];
        // All of the user's rate but its flux term stands in the volume term's place.
        volume[n] = fluxTerm - (given.rate[n] * widths[i]) / (2 * j + 1);
      }
      // What round-off leaves of an average's rate would drain an empty cell.
      const noise = 1e-12 * (Math.abs(flux[i]) + Math.abs(flux[i + 1]));
      if (Math.abs(volume[i * modes]) <= noise) volume[i * modes] = 0;
    }
  }

  override corrected(step: { dt: number }): Float64Array {
    this.safe.set(this.upwind);
    return capped(this, this.safe, step);
  }
}
