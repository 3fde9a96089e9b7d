import { legendreValues } from "../../core/legendre.js";
import type { Mesh } from "../../core/mesh.js";
import { gaussRule, type Rule } from "../../core/quadrature.js";
import { lineWalk, type LineWalk } from "../../numerics/kronecker.js";

/** A row (axis 0) or a column (axis 1) of the plane, at one node of a rule across its cells. */
export class Line {
  /** The space along it. */
  readonly space: Mesh;
  /** The coordinate across it, and its weight in an integral over that coordinate. */
  readonly at: number;
  readonly weight: number;
  /** P_b at the node, and the part of mode b in a function that has the value 1 only there. */
  private readonly values: Float64Array;
  private readonly projector: Float64Array;
  private readonly firstCell: number;
  private readonly cellStride: number;
  private readonly walk: LineWalk;

  constructor(
    private readonly plane: Mesh,
    readonly axis: number,
    /** Which row or column of cells it crosses, and at which node of the rule. */
    readonly strip: number,
    readonly node: number,
    { nodes, weights }: Rule,
  ) {
    const [s, weight] = [nodes[node], weights[node]];
    const across = axis === 0 ? plane.y : plane.x;
    this.space = plane.along(axis);
    this.at = across.point(strip, s);
    this.weight = (weight * across.widths[strip]) / 2;
    this.values = legendreValues(s, new Float64Array(across.modes));
    this.projector = this.values.map((p, b) => (b + 0.5) * weight * p);
    this.firstCell = axis === 0 ? strip * plane.x.cells : strip;
    this.cellStride = axis === 0 ? 1 : plane.x.cells;
    this.walk = lineWalk(plane.x.modes, plane.y.modes, axis);
  }

  /** The plane's index of its i-th cell. */
  cell(i: number): number {
    return this.firstCell + i * this.cellStride;
  }

  /** Sets `out` to u along it, in every `step`-th cell. */
  restrict(
    u: Float64Array,
    out: Float64Array = new Float64Array(this.space.size),
    step: number = 1,
  ): Float64Array {
    const { modes } = this.plane;
    this.walk.restrict(this.values, u, this.firstCell * modes, this.cellStride * modes, out, step);
    return out;
  }

  /** Adds its part of the function that is v along it. All the lines of an axis undo `restrict`. */
  extend(v: Float64Array, out: Float64Array, step: number = 1): void {
    const { modes } = this.plane;
    this.walk.extend(this.projector, out, this.firstCell * modes, this.cellStride * modes, v, step);
  }
}

/** The rows, then the columns. A line is its own only row. Gauss's k + 1 nodes keep the mass matrix exact. */
export function linesOf(mesh: Mesh, rule: Rule = gaussRule(mesh.y.modes)): Line[] {
  return [mesh.y, mesh.x]
    .slice(0, mesh.dimension)
    .flatMap(({ widths }, axis) =>
      Array.from(widths).flatMap((_, strip) =>
        Array.from(rule.nodes, (_, node) => new Line(mesh, axis, strip, node, rule)),
      ),
    );
}
