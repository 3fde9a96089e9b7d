import { blend, type Blend } from "../../numerics/blocks.js";
import { power, pressure, TINY } from "../../problem/internal-energy.js";
import { Basis } from "../../space/basis.js";
import { DELTA, type Discretisation } from "../../space/free-energy.js";
import type { EnergyFunctional } from "../types.js";
import { bernstein, block } from "./bernstein.js";

/** δ under a logarithm, whose tails carry rare events. Newton's method cannot follow them further. */
const DEPTH = 1e-16;

/** E_h and its derivatives. An H' that is steep at 0, like ln ρ, is taken at ρ + δ. */
export class Energy implements EnergyFunctional {
  /** δ as a density if H' is steep at 0, and else 0. */
  shift: number;
  readonly delta: number;
  /** The sum of the sizes of the terms of the last energy, which sets its round-off. */
  magnitude: number = 0;
  private readonly basis: Basis;
  /** From a function's values at the nodes: its projection, and that of its product with each B_j. */
  private readonly project: Blend;
  private readonly projectProducts: Blend;
  private readonly atNodes: { values: Float64Array; slopes: Float64Array };
  private readonly field: Float64Array;
  /** The last state and its energy: the history asks again for what a step has just checked. */
  private readonly known: { rho: Float64Array; energy: number };

  constructor(
    private readonly discretisation: Discretisation,
    meanDensity: number,
  ) {
    const { degree, modes, size } = discretisation.space;
    const { H } = discretisation.model;
    const { nodes, projector } = (this.basis = new Basis(degree));
    const curvature = (share: number): number => H?.secondDerivative(share * meanDensity) ?? 0;
    const steep = curvature(DELTA) > 10 * curvature(1);
    const logarithmic = Math.abs(curvature(DELTA) / curvature(100 * DELTA) - 100) < 1;
    this.delta = logarithmic ? DEPTH : DELTA;
    this.shift = steep ? this.delta * meanDensity : 0;
    const columns = Array.from(nodes, (_, g) => projector.subarray(g * modes, (g + 1) * modes));
    this.project = blend(columns);
    this.projectProducts = blend(
      columns.map((column, g) =>
        block(modes, (a, j) => column[a] * bernstein(degree, j, nodes[g])),
      ),
    );
    this.atNodes = { values: nodes.slice(), slopes: nodes.slice() };
    this.field = new Float64Array(size);
    this.known = { rho: new Float64Array(size).fill(NaN), energy: NaN };
  }

  energy(rho: Float64Array): number {
    const { known, field, shift } = this;
    let same = 0;
    while (same < rho.length && rho[same] === known.rho[same]) same++;
    if (same === rho.length) return known.energy;
    const { model, space, potential, convolution } = this.discretisation;
    const { modes: n, points, weights } = this.basis;
    const { H } = model;
    convolution?.addTo(rho, field.fill(0));
    const vacuum = H ? H.value(0) : 0;
    const offset = H ? vacuum - H.value(shift) : 0;
    let energy = 0;
    this.magnitude = 0;
    for (let i = 0; i < space.cells; i++) {
      const average = rho[i * n];
      let local = vacuum;
      let size = 0;
      if (H && average > 0) {
        local = offset;
        for (let g = 0; g < points; g++)
          local += (weights[g] / 2) * H.value(this.at(rho, i, g) + shift);
        size = Math.abs(average * H.derivative(average + shift));
      }
      size += Math.abs(local);
      for (let a = 0, e = i * n; a < n && average > 0; a++, e++) {
        const weight = rho[e] / (2 * a + 1);
        local += weight * (potential[e] + field[e] / 2);
        size += Math.abs(weight) * (Math.abs(potential[e]) + Math.abs(field[e]));
      }
      energy += space.widths[i] * local;
      this.magnitude += space.widths[i] * size;
    }
    known.rho.set(rho);
    return (known.energy = energy);
  }

  q(rho: Float64Array): Float64Array {
    const { potential, convolution, space } = this.discretisation;
    const q = potential.slice();
    convolution?.addTo(rho, q);
    const all = Array.from(space.widths.keys());
    this.addInternal(rho, all, false, q, new Float64Array(space.size * space.modes));
    return q;
  }

  /**
   * In the cells given, adds the projection of H'(ρ), or of the pressure ρH' − H, to `out`, and
   * sets `slopes` to its derivative by the cell's Bernstein coefficients.
   */
  addInternal(
    rho: Float64Array,
    cells: readonly number[],
    asPressure: boolean,
    out: Float64Array,
    slopes: Float64Array,
  ): void {
    const { H } = this.discretisation.model;
    slopes.fill(0);
    if (!H) return;
    const { atNodes, shift } = this;
    const { modes: n, points } = this.basis;
    const { form } = H;
    for (const i of cells) {
      for (let g = 0; g < points; g++) {
        const r = this.at(rho, i, g) + (asPressure || shift === 0 ? TINY : shift);
        let value: number;
        let slope: number;
        if (asPressure) {
          value = pressure(H, r);
          slope = r * H.secondDerivative(r);
        } else if (form.kind === "entropy") {
          value = form.D * Math.log(r);
          slope = form.D / r;
        } else if (form.kind === "power") {
          value = form.nu * power(r, form.m - 1);
          slope = ((form.m - 1) * value) / r;
        } else {
          value = H.derivative(r);
          slope = H.secondDerivative(r);
        }
        atNodes.values[g] = value;
        atNodes.slopes[g] = slope;
      }
      this.project(atNodes.values, out, i * n);
      this.projectProducts(atNodes.slopes, slopes, i * n * n);
    }
  }

  /** ρ at node g of cell i. */
  private at(rho: Float64Array, i: number, g: number): number {
    const { modes: n, values } = this.basis;
    let sum = 0;
    for (let a = 0; a < n; a++) sum += rho[i * n + a] * values[g * n + a];
    return sum > 0 ? sum : 0;
  }
}
