/** Cheap signs of where a mesh is too coarse. They are no bounds: only a second run measures the error. */
import type { Axis } from "../../core/axis.js";
import type { Mesh } from "../../core/mesh.js";
import { projectOnLine } from "../../core/projection.js";
import type { Model } from "../../problem/model.js";
import { Solution } from "../../solution/solution.js";
import { along, sectionsOf, type Section } from "../../space/section.js";
import type { Observer } from "../loop/march.js";
import { NOTICEABLE } from "../loop/warnings.js";
import type { Plan } from "../options.js";

/** What is left in a domain that has drained to this share of its mass needs no digits. */
export const DRAINED = 1e-9;
/** V is sampled at least this often: on an interval, on a line of the plane, and in each cell. */
const SAMPLES = { side: [4096, 256], cell: 8 };

/**
 * By axis and cell, summed across the plane: the L¹ size of the first mode that the polynomials lack,
 * read off the edges. With `t`, a miss of a Dirichlet value counts too: a layer shows in no other way.
 */
export function missingModes(
  model: Model,
  mesh: Mesh,
  sections: readonly Section[],
  state: Float64Array,
  t?: number,
): Float64Array[] {
  const sums = mesh.axes.map(({ cells }) => new Float64Array(cells));
  const values: Float64Array[] = [];
  for (const section of sections) {
    const { axis: d, weight, at } = section;
    const [axis, out] = [mesh.axes[d], sums[d]];
    const { cells, modes, degree, edges, widths, uniform } = axis;
    const rho = (values[d] = section.restrict(state, values[d]));
    for (let i = axis.periodic ? 0 : 1; i < cells; i++) {
      const left = axis.leftOf(i);
      let jump = 0;
      for (let j = 0, sign = 1; j < modes; j++, sign = -sign) {
        jump += sign * rho[i * modes + j] - rho[left * modes + j];
      }
      // The highest derivative jumps by about h times the next one.
      const scale = uniform ? 1 : (widths[i] / widths[left]) ** degree;
      const top =
        (rho[i * modes + degree] - scale * rho[left * modes + degree]) / Math.max(scale, 1);
      const size = (weight * (Math.abs(top) / modes + Math.abs(jump))) / 8;
      out[left] += size * widths[left];
      out[i] += size * widths[i];
    }
    model.axes[d].sides.forEach(({ dirichlet: g }, side) => {
      if (!g || t === undefined) return;
      const i = side * (cells - 1);
      out[i] +=
        (weight * Math.abs(axis.valueIn(rho, i, edges[i + side]) - g(t, at)) * widths[i]) / 2;
    });
  }
  return sums;
}

/** The way of one species, whose length is its relative change in L¹. */
interface Path {
  readonly model: Model;
  /** The highest average of each cell. */
  readonly highest: Float64Array;
  /** By axis and cell, the integral of the missing modes. */
  readonly missed: Float64Array[];
  length: number;
  largestMass: number;
  last?: Float64Array;
}

/** Follows a run, and keeps what the mesh has missed of its worst species, relative to the mass. */
export class Indicators implements Observer {
  readonly mesh: Mesh;
  /** The largest relative change between two looks. */
  largestChange: number = 0;
  /** By axis and cell, the most that was missed at a saved time. */
  private readonly saved: Float64Array[];
  private readonly paths: Path[];
  private readonly sections: Section[];

  constructor({ model: { species }, mesh }: Plan) {
    const byAxis = (): Float64Array[] => mesh.axes.map(({ cells }) => new Float64Array(cells));
    this.mesh = mesh;
    this.saved = byAxis();
    this.sections = sectionsOf(mesh);
    this.paths = species.map((model) => {
      const highest = new Float64Array(mesh.cells);
      return { model, highest, missed: byAxis(), length: 0, largestMass: 0 };
    });
  }

  add(state: Solution, isSaved: boolean): void {
    const { mesh, saved, sections } = this;
    const { cells, modes, widths } = mesh;
    Solution.members(state).forEach((one, a) => {
      const [path, rho, present] = [this.paths[a], Solution.density(one), one.mass];
      const { model, highest, missed, last = rho } = path;
      path.last = rho;
      path.largestMass = Math.max(path.largestMass, present);
      const mass = Math.max(present, DRAINED * path.largestMass) || 1;
      let change = 0;
      for (let i = 0; i < cells; i++) {
        highest[i] = Math.max(highest[i], rho[i * modes]);
        change += (Math.abs(rho[i * modes] - last[i * modes]) * widths[i]) / mass;
      }
      path.length += change;
      this.largestChange = Math.max(this.largestChange, change);
      missingModes(model, mesh, sections, rho, state.t).forEach((missing, d) => {
        for (let i = 0; i < missing.length; i++) {
          missed[d][i] += (Math.min(change, 1) * missing[i]) / mass;
          if (isSaved) saved[d][i] = Math.max(saved[d][i], missing[i] / mass);
        }
      });
    });
  }

  /** The largest value that a species has. */
  most(value: (path: Path) => number): number {
    return this.paths.reduce((most, path) => Math.max(most, value(path)), 0);
  }

  /** By axis and cell, its share of the error, roughly. */
  get shares(): Float64Array[] {
    return this.saved.map((saved, d) =>
      saved.map((share, i) => share + this.most(({ missed }) => missed[d][i])),
    );
  }

  /** Their sum. */
  get missed(): number {
    return this.shares.reduce((sum, shares) => shares.reduce((a, b) => a + b, sum), 0);
  }

  /**
   * The cells of another axis d in which V has a well, a barrier or a jump that its projection misses,
   * where this run had mass. ρ_h can be smooth there and yet wrong.
   */
  hidingV(axis: Axis, d: number): boolean[] {
    const samples = SAMPLES.side[this.mesh.dimension - 1];
    const hiding = Array.from(axis.widths, () => false);
    for (const { model, highest } of this.paths) {
      const top = highest.reduce((a, b) => Math.max(a, b));
      const tolerated = NOTICEABLE.potential * top * (model.H?.secondDerivative(top) ?? 0);
      if (!model.V || !(tolerated > 0)) continue;
      for (const section of this.sections.filter((one) => one.axis === d)) {
        const V = along(model.V, section);
        const density = (x: number): number => highest[section.cell(this.mesh.axes[d].cellOf(x))];
        let projected: Float64Array | undefined;
        axis.widths.forEach((width, i) => {
          const ends = [-1, 1].map((s) => density(axis.point(i, s)));
          if (Math.max(...ends) < NOTICEABLE.density * top) return;
          projected ??= projectOnLine(axis, V).coefficients;
          const count = Math.max(SAMPLES.cell, Math.ceil((samples * width) / axis.length));
          for (let n = 0; n < count && !hiding[i]; n++) {
            const x = axis.point(i, (2 * n + 1) / count - 1);
            hiding[i] = Math.abs(V(x) - axis.valueIn(projected, i, x)) > tolerated;
          }
        });
      }
    }
    return hiding;
  }
}
