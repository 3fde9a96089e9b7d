import type { Inflow } from "../../../problem/boundary.js";
import type { Setup } from "../../scheme.js";
import { Supply } from "../supply.js";
import type { HybridForm } from "./form.js";
import type { End, Places } from "./places.js";

/** Where the mass through the left, right, bottom and top side is counted. The source has place 2. */
export const WAYS: readonly number[] = [0, 1, 3, 4];

/** The end of a line on an inflow side, with what enters there and its derivative by ρ. */
interface Inlet extends End {
  readonly side: number;
  readonly inflow: Inflow;
  density: number;
  rate: number;
  slope: number;
}

/** The source and the four sides of the plane. */
export class PlaneSupply extends Supply {
  private readonly inlets: Map<number, Inlet[]> = new Map();
  private readonly nodal: Float64Array = new Float64Array(this.space.modes);
  private readonly slots: Float64Array;

  constructor(
    setup: Setup,
    private readonly form: HybridForm,
    private readonly places: Places,
  ) {
    super(setup);
    this.slots = new Float64Array(form.line.slots);
    places.ends.forEach((ends, side) => {
      const { inflow } = places.sides[side];
      for (const end of inflow ? ends : []) {
        const inlet = { ...end, side, inflow: inflow!, density: 0, rate: 0, slope: 0 };
        this.inlets.set(end.cell, [...(this.inlets.get(end.cell) ?? []), inlet]);
      }
    });
  }

  override get present(): boolean {
    return super.present || this.inlets.size > 0;
  }

  /** Sets `values`, and the slopes of the gain and the inlets. A density of `scale` is small, but no round-off. */
  linearise(rho: Float64Array, t: number, scale: number): void {
    const { gain, capacity } = this.physics;
    this.gainAt(rho, t);
    if (!gain.reacts) return;
    gain.differentiate(scale);
    for (const inlet of [...this.inlets.values()].flat()) {
      const { density, rate, along } = inlet;
      const step = (density < capacity / 2 ? 1 : -1) * (1e-7 * density + scale);
      inlet.slope = (inlet.inflow(t, density + step, along) - rate) / step;
    }
  }

  /** Subtracts from a cell's matrix the derivative of what enters it. B_j at node a is at a·n + j of `basis`. */
  differentiate(i: number, basis: Float64Array, held: Uint8Array, matrix: Float64Array): void {
    const { n } = this.form.line;
    for (const inlet of this.inlets.get(i) ?? []) {
      const { side, b, slope } = inlet;
      const lifted = this.lift(inlet, slope, this.nodal.fill(0));
      for (let l = 0; l < n; l++) {
        const e = side < 2 ? l * n + side * (n - 1) : l + (side - 2) * (n - 1) * n;
        for (let node = 0; node < n * n && !held[i * n * n + e]; node++)
          matrix[node * (n * n + 4 * n) + e] -= lifted[node] * basis[b * n + l];
      }
    }
  }

  /** The mass per time from each inflow side and from the source, after this change of ρ at the nodes. */
  rates(change: Float64Array): Float64Array {
    const { gain, space, elements } = this.physics;
    const rates = new Float64Array(5);
    rates[2] = gain.rates[2];
    if (gain.reacts && gain.hasSource)
      rates[2] += space.integral(elements.project(change.map((d, g) => d * gain.slopes[g])));
    for (const inlet of [...this.inlets.values()].flat()) {
      const moved = this.trace(inlet, change, inlet.cell * space.modes);
      rates[WAYS[inlet.side]] += inlet.weight * (inlet.rate + inlet.slope * moved);
    }
    return rates;
  }

  override isOpen(way: number): boolean {
    return this.places.sides[WAYS.indexOf(way)]?.kind === "dirichlet";
  }

  protected override setGain(rho: Float64Array, t: number): void {
    const { values, nodal } = this;
    const { modes, toNodes, toModes } = this.physics.elements;
    this.gain.set(rho, t, values.fill(0));
    for (const [i, inlets] of this.inlets) {
      toNodes(rho, i * modes, nodal.fill(0), 0);
      for (const inlet of inlets) {
        inlet.density = Math.min(Math.max(this.trace(inlet, nodal, 0), 0), this.physics.capacity);
        inlet.rate = inlet.inflow(t, inlet.density, inlet.along);
      }
      nodal.fill(0);
      for (const inlet of inlets) this.lift(inlet, inlet.rate, nodal);
      toModes(nodal, 0, values, i * modes);
    }
  }

  protected override outside(t: number): number {
    return Math.max(...this.places.outside(t).map((g) => (g ? Math.max(...g) : 0)));
  }

  protected override densityIn(rho: Float64Array, i: number): number {
    const inlets = this.inlets.get(i)?.filter(({ rate }) => rate !== 0);
    if (!inlets?.length) return rho[i * this.space.modes];
    return inlets.reduce((sum, { density }) => sum + density, 0) / inlets.length;
  }

  /** At an inlet, the value of what its cell has at the nodes. */
  private trace({ side, b }: Inlet, nodal: Float64Array, at: number): number {
    const { n, points, values } = this.form.line;
    values[side >> 1](nodal, at + (side < 2 ? b * n : b), this.slots, 0);
    return this.slots[points + (side & 1)];
  }

  /** Adds to a cell's nodes what a flux in at an inlet does to them. */
  private lift({ side, b, cell }: Inlet, rate: number, nodal: Float64Array): Float64Array {
    const { line, widths } = this.form;
    const slots = this.slots.fill(0);
    slots[line.points + (side & 1)] = ((side & 1 ? 1 : -1) * rate) / widths[2 * cell + (side >> 1)];
    line.divergence[side >> 1](slots, 0, nodal, side < 2 ? b * line.n : b);
    return nodal;
  }
}
