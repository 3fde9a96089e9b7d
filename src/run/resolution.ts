/** Cheap signs of where a mesh is too coarse. They are no bounds: only a second run measures the error. */
import type { Model } from "../problem/model.js";
import type { State } from "../solution/snapshot.js";
import { Solution } from "../solution/solution.js";
import { project } from "../space/projection.js";
import type { Space } from "../space/space.js";

/** What is left in a domain that has drained to this share of its mass needs no digits. */
export const DRAINED = 1e-9;
/** V is sampled at least this often, in all and in each cell. */
const SAMPLES = { domain: 4096, cell: 8 };

/** By cell, the L¹ size of the first mode that the polynomials lack, read off the edges. */
export function missingMode(space: Space, rho: Float64Array, out: Float64Array): Float64Array {
  const { cells, modes, degree, widths, uniform } = space;
  out.fill(0);
  for (let i = space.periodic ? 0 : 1; i < cells; i++) {
    const left = space.leftOf(i);
    let jump = 0;
    for (let j = 0, sign = 1; j < modes; j++, sign = -sign) {
      jump += sign * rho[i * modes + j] - rho[left * modes + j];
    }
    // The highest derivative jumps by about h times the next one.
    const scale = uniform ? 1 : (widths[i] / widths[left]) ** degree;
    const top = (rho[i * modes + degree] - scale * rho[left * modes + degree]) / Math.max(scale, 1);
    const size = (Math.abs(top) / modes + Math.abs(jump)) / 8;
    out[left] += size * widths[left];
    out[i] += size * widths[i];
  }
  return out;
}

/** Where V jumps: a rise far above its neighbours, most of which bisection cannot spread. */
export function jumpsOfV({ V, species, domain: [left, right] }: Model): number[] {
  if (species) return species.flatMap(jumpsOfV);
  if (!V) return [];
  const h = (right - left) / SAMPLES.domain;
  const values = Float64Array.from({ length: SAMPLES.domain }, (_, n) => V(left + (n + 0.5) * h));
  const rise = (n: number): number => Math.abs(values[n] - values[n - 1]) || 0;
  const jumps: number[] = [];
  for (let n = 1; n < values.length; n++) {
    if (rise(n) <= 2 * (rise(n - 1) + rise(n + 1)) + 1e-9 * Math.abs(values[n])) continue;
    let [a, b] = [left + (n - 0.5) * h, left + (n + 0.5) * h];
    for (let halvings = 0; halvings < 44; halvings++) {
      const middle = (a + b) / 2;
      if (Math.abs(V(middle) - V(a)) > Math.abs(V(b) - V(middle))) b = middle;
      else a = middle;
    }
    if (Math.abs(V(b) - V(a)) > rise(n) / 2) jumps.push(Math.abs(b) < 1e-12 * h ? 0 : b);
  }
  return jumps;
}

/** Follows a run, and keeps by cell what the mesh has missed, relative to the mass. */
export class Resolution {
  /** The most at a saved time. */
  readonly saved: Float64Array;
  /** The integral along the solution's path, whose length is its relative change in L¹. */
  readonly onTheWay: Float64Array;
  /** The highest average. */
  readonly highest: Float64Array;
  /** The length of that path. */
  travelled: number = 0;
  /** The largest relative change between two looks. */
  stride: number = 0;
  private readonly missing: Float64Array;
  private previous?: Float64Array;
  private largestMass: number = 0;
  /** For a system, which misses what its worst species does. */
  private readonly members?: Resolution[];

  constructor(
    readonly space: Space,
    private readonly model: Model,
  ) {
    [this.saved, this.onTheWay, this.highest, this.missing] = [0, 1, 2, 3].map(
      () => new Float64Array(space.cells),
    );
    this.members = model.species?.map((one) => new Resolution(space, one));
  }

  add(t: number, state: State, isSaved: boolean): void {
    if (!this.members) return this.addDensity(t, Solution.density(state), isSaved);
    Solution.members(state).forEach((one, a) => {
      const member = this.members![a];
      member.add(t, one, isSaved);
      for (const name of ["saved", "onTheWay", "highest"] as const) {
        this[name].set(this[name].map((value, i) => Math.max(value, member[name][i])));
      }
      this.travelled = Math.max(this.travelled, member.travelled);
      this.stride = Math.max(this.stride, member.stride);
    });
  }

  private addDensity(t: number, rho: Float64Array, isSaved: boolean): void {
    const { space, saved, onTheWay, highest, previous = rho } = this;
    const { cells, modes, widths } = space;
    this.previous = rho;
    const present = space.integral(rho);
    this.largestMass = Math.max(this.largestMass, present);
    const mass = Math.max(present, DRAINED * this.largestMass) || 1;
    let change = 0;
    for (let i = 0; i < cells; i++) {
      highest[i] = Math.max(highest[i], rho[i * modes]);
      change += (Math.abs(rho[i * modes] - previous[i * modes]) * widths[i]) / mass;
    }
    this.travelled += change;
    this.stride = Math.max(this.stride, change);
    const missing = missingMode(space, rho, this.missing);
    // A layer at a Dirichlet end shows only as a miss of its value.
    this.model.dirichlet.forEach((g, side) => {
      const i = side * (cells - 1);
      if (g)
        missing[i] +=
          (Math.abs(space.valueIn(rho, i, space.edges[i + side]) - g(t)) * widths[i]) / 2;
    });
    for (let i = 0; i < cells; i++) {
      onTheWay[i] += (Math.min(change, 1) * missing[i]) / mass;
      if (isSaved) saved[i] = Math.max(saved[i], missing[i] / mass);
    }
  }

  /** By cell, its share of the error, roughly. */
  get shares(): Float64Array {
    return this.saved.map((share, i) => share + this.onTheWay[i]);
  }

  /**
   * The cells of a mesh in which V has a well, a barrier or a jump that its projection misses,
   * where this run had mass. ρ_h can be smooth there and yet wrong.
   */
  hidingV(mesh: Space): boolean[] {
    const marks = this.members?.map((member) => member.hidingV(mesh));
    if (marks) return Array.from(mesh.widths, (_, i) => marks.some((one) => one[i]));
    const { V, H } = this.model;
    const top = this.highest.reduce((a, b) => Math.max(a, b));
    // ρH'' is the energy that diffusion can overcome.
    const tolerated = H ? 0.25 * top * H.secondDerivative(top) : 0;
    if (!V || !(tolerated > 0)) return [];
    const { coefficients } = project(mesh, V);
    return Array.from(mesh.widths, (width, i) => {
      const ends = [-1, 1].map((s) => this.highest[this.space.cellOf(mesh.point(i, s))]);
      if (Math.max(...ends) < 1e-3 * top) return false;
      const count = Math.max(SAMPLES.cell, Math.ceil((SAMPLES.domain * width) / mesh.length));
      for (let n = 0; n < count; n++) {
        const x = mesh.point(i, (2 * n + 1) / count - 1);
        if (Math.abs(V(x) - mesh.valueIn(coefficients, i, x)) > tolerated) return true;
      }
      return false;
    });
  }
}
