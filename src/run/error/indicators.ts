/** Cheap signs of where a mesh is too coarse. They are no bounds: only a second run measures the error. */
import type { Axis } from "../../core/axis.js";
import type { Mesh } from "../../core/mesh.js";
import { projectOnLine } from "../../core/projection.js";
import { addMultiple } from "../../numerics/dense.js";
import { scatter } from "../../problem/domain.js";
import type { Model } from "../../problem/model.js";
import type { State } from "../../solution/snapshot.js";
import { Solution } from "../../solution/solution.js";
import { along, strandsOf, type Strand } from "../strands.js";

/** What is left in a domain that has drained to this share of its mass needs no digits. */
export const DRAINED = 1e-9;
/** V is sampled at least this often: on an interval, on a line of the plane, and in each cell. */
const SAMPLES = { domain: 4096, line: 256, cell: 8 };
/** The rows, and the columns, on which jumps of V are sought. */
const LINES = 12;

/** By cell, the L¹ size of the first mode that the polynomials lack, read off the edges. */
export function missingMode(space: Mesh, rho: Float64Array, out: Float64Array): Float64Array {
  const { cells, modes, degree, widths, uniform } = space;
  out.fill(0);
  for (let i = space.x.periodic ? 0 : 1; i < cells; i++) {
    const left = space.x.leftOf(i);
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

/** Where V jumps along an axis. In the plane only a jump that runs straight across can get an edge. */
export function jumpsOfV(model: Model, axis: number = 0): number[] {
  if (model.species) return model.species.flatMap((one) => jumpsOfV(one, axis));
  if (!model.axes) return jumpsOnLine(model);
  const [a, b] = model.axes[axis].domain;
  const found = jumpsOnLines(model, axis).sort((one, other) => one - other);
  const repeats = (n: number): boolean => found[n] - found[n - 1] < 1e-12 * (b - a);
  return found.filter((_, n) => repeats(n) && !repeats(n - 1));
}

export function vJumps(model: Model): boolean {
  if (model.species) return model.species.some(vJumps);
  return (model.axes?.flatMap((_, d) => jumpsOnLines(model, d)) ?? jumpsOnLine(model)).length > 0;
}

function jumpsOnLines(model: Model, axis: number): number[] {
  const places = scatter([model.axes![1 - axis].domain], LINES);
  return places.flatMap(([at]) => jumpsOnLine(along(model, axis, at)));
}

/** A jump is a rise far above its neighbours, most of which bisection cannot spread. */
function jumpsOnLine({ V, domain: [left, right] }: Model): number[] {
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

/**
 * The missing modes by axis and by cell of that axis, summed across the plane. With `t`, a miss of a
 * Dirichlet value counts too: a layer there shows in no other way.
 */
export function missingByAxis(
  strands: readonly Strand[],
  rho: Float64Array,
  t?: number,
): Float64Array[] {
  const [sums, values, missing]: Float64Array[][] = [[], [], []];
  for (const { line, model } of strands) {
    const { axis, space, weight } = line;
    const { cells, edges, widths } = space.x;
    const u = (values[axis] = line.restrict(rho, values[axis]));
    const own = missingMode(space, u, (missing[axis] ??= new Float64Array(cells)));
    model.dirichlet.forEach((g, side) => {
      const i = side * (cells - 1);
      if (!g || t === undefined) return;
      own[i] += (Math.abs(space.x.valueIn(u, i, edges[i + side]) - g(t)) * widths[i]) / 2;
    });
    addMultiple((sums[axis] ??= new Float64Array(cells)), weight, own);
  }
  return sums;
}

/** Follows a run, and keeps by axis and cell what the mesh has missed, relative to the mass. */
export class Resolution {
  /** The most at a saved time. */
  readonly saved: Float64Array[];
  /** The integral along the solution's path, whose length is its relative change in L¹. */
  readonly onTheWay: Float64Array[];
  /** The highest average of each cell. */
  readonly highest: Float64Array;
  /** The length of that path. */
  travelled: number = 0;
  /** The largest relative change between two looks. */
  stride: number = 0;
  private readonly strands: Strand[];
  private previous?: Float64Array;
  private largestMass: number = 0;
  /** For a system, which misses what its worst species does. */
  private readonly members?: Resolution[];

  constructor(
    readonly space: Mesh,
    private readonly model: Model,
  ) {
    [this.saved, this.onTheWay] = [0, 1].map(() =>
      space.axes.map(({ cells }) => new Float64Array(cells)),
    );
    this.highest = new Float64Array(space.cells);
    this.strands = model.species ? [] : strandsOf(model, space);
    this.members = model.species?.map((one) => new Resolution(space, one));
  }

  add(t: number, state: State, isSaved: boolean): void {
    if (!this.members) return this.addDensity(t, Solution.density(state), isSaved);
    Solution.members(state).forEach((one, a) => {
      const member = this.members![a];
      member.add(t, one, isSaved);
      const [ours, theirs] = [this, member].map((r) => [...r.saved, ...r.onTheWay, r.highest]);
      ours.forEach((values, n) =>
        values.set(values.map((value, i) => Math.max(value, theirs[n][i]))),
      );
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
    missingByAxis(this.strands, rho, t).forEach((missing, d) => {
      for (let i = 0; i < missing.length; i++) {
        onTheWay[d][i] += (Math.min(change, 1) * missing[i]) / mass;
        if (isSaved) saved[d][i] = Math.max(saved[d][i], missing[i] / mass);
      }
    });
  }

  /** By axis and cell, its share of the error, roughly. */
  get shares(): Float64Array[] {
    return this.saved.map((saved, d) => saved.map((share, i) => share + this.onTheWay[d][i]));
  }

  /** Their sum. */
  get missed(): number {
    return this.shares.reduce((sum, shares) => shares.reduce((a, b) => a + b, sum), 0);
  }

  /**
   * The cells of a mesh of one axis in which V has a well, a barrier or a jump that its projection misses,
   * where this run had mass. ρ_h can be smooth there and yet wrong.
   */
  hidingV(mesh: Axis, axis: number): boolean[] {
    const marks = this.members?.map((member) => member.hidingV(mesh, axis));
    if (marks) return Array.from(mesh.widths, (_, i) => marks.some((one) => one[i]));
    const { V, H, axes } = this.model;
    const top = this.highest.reduce((a, b) => Math.max(a, b));
    // ρH'' is the energy that diffusion can overcome.
    const tolerated = H ? 0.25 * top * H.secondDerivative(top) : 0;
    if (!V || !(tolerated > 0)) return [];
    const samples = axes ? SAMPLES.line : SAMPLES.domain;
    const hiding = Array.from(mesh.widths, () => false);
    for (const { line, model } of this.strands.filter(({ line }) => line.axis === axis)) {
      let projected: Float64Array | undefined;
      mesh.widths.forEach((width, i) => {
        const ends = [-1, 1].map(
          (s) => this.highest[line.cell(line.space.x.cellOf(mesh.point(i, s)))],
        );
        if (Math.max(...ends) < 1e-3 * top) return;
        projected ??= projectOnLine(mesh, model.V!).coefficients;
        const count = Math.max(SAMPLES.cell, Math.ceil((samples * width) / mesh.length));
        for (let n = 0; n < count && !hiding[i]; n++) {
          const x = mesh.point(i, (2 * n + 1) / count - 1);
          hiding[i] = Math.abs(model.V!(x) - mesh.valueIn(projected, i, x)) > tolerated;
        }
      });
    }
    return hiding;
  }
}
