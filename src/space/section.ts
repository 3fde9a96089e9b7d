import type { Axis } from "../core/axis.js";
import { each } from "../core/kronecker.js";
import { legendreValues } from "../core/legendre.js";
import type { Mesh } from "../core/mesh.js";
import { gaussRule } from "../core/quadrature.js";

/** Sets v to weighted sums of the modes in u, of the cells from `at` on that are `stride` apart. */
type SumAcross = (
  weights: Float64Array,
  u: Float64Array,
  at: number,
  stride: number,
  v: Float64Array,
) => void;

const written: Record<string, SumAcross> = {};

/** The error estimate restricts each recorded state, and written out that is five times faster. */
function sumAcross(modes: number, terms: number, [next, across]: readonly number[]): SumAcross {
  const sum = (a: number): string =>
    each(terms, (b) => `w${b} * u[at + ${a * next + b * across}]`, " + ");
  return (written[`${modes} ${terms} ${next}`] ??=
    new Function(`return (weights, u, at, stride, v) => {
    ${each(terms, (b) => `const w${b} = weights[${b}];`)}
    for (let e = 0; e < v.length; e += ${modes}, at += stride) {
      ${each(modes, (a) => `v[e + ${a}] = ${sum(a)};`)}
    }
  }`)());
}

/** A row (axis 0) or a column (axis 1) of a mesh, at one place across a strip of its cells. */
export class Section {
  /** The coordinate across it, and its weight in an integral over that coordinate. */
  readonly at: number;
  readonly weight: number;
  private readonly along: Axis;
  private readonly firstCell: number;
  /** From one mode of a cell to the next, along it and across it. */
  private readonly steps: readonly number[];
  /** P_b at its place, and the part of mode b in a function that has the value 1 only there. */
  private readonly values: Float64Array;
  private readonly projector: Float64Array;
  private readonly sumAcross: SumAcross;

  /** Its place is the node s of a rule on [-1, 1], which has this weight there. */
  constructor(
    private readonly mesh: Mesh,
    readonly axis: number,
    strip: number,
    s: number,
    weight: number,
  ) {
    const across = axis === 0 ? mesh.y : mesh.x;
    this.along = mesh.axes[axis];
    this.at = across.point(strip, s);
    this.weight = (weight * across.widths[strip]) / 2;
    this.firstCell = strip * across.stride;
    this.steps = axis === 0 ? [1, mesh.x.modes] : [mesh.x.modes, 1];
    this.values = legendreValues(s, new Float64Array(across.modes));
    this.projector = this.values.map((p, b) => (b + 0.5) * weight * p);
    this.sumAcross = sumAcross(this.along.modes, across.modes, this.steps);
  }

  /** The mesh's index of its i-th cell. */
  cell(i: number): number {
    return this.firstCell + i * this.along.stride;
  }

  /** Sets `out` to u along it. */
  restrict(u: Float64Array, out: Float64Array = new Float64Array(this.along.size)): Float64Array {
    const { modes } = this.mesh;
    this.sumAcross(this.values, u, this.firstCell * modes, this.along.stride * modes, out);
    return out;
  }

  /** Adds its part of the function that is v along it. All the sections of an axis undo `restrict`. */
  extend(v: Float64Array, out: Float64Array): void {
    const { projector } = this;
    const { cells, modes } = this.along;
    const [next, across] = this.steps;
    for (let i = 0; i < cells; i++) {
      for (let a = 0, at = this.cell(i) * this.mesh.modes; a < modes; a++, at += next) {
        for (let b = 0; b < projector.length; b++)
          out[at + b * across] += projector[b] * v[i * modes + a];
      }
    }
  }
}

/**
 * The rows, then the columns, at so many Gauss points across each cell. A line is its own only row.
 * Two points serve an estimate, and k + 1 keep the mass matrix exact.
 */
export function sectionsOf(mesh: Mesh, points: number = 2): Section[] {
  const { nodes, weights } = gaussRule(mesh.dimension === 1 ? 1 : points);
  return [mesh.y, mesh.x]
    .slice(0, mesh.dimension)
    .flatMap(({ widths }, axis) =>
      Array.from(widths).flatMap((_, strip) =>
        Array.from(nodes, (s, g) => new Section(mesh, axis, strip, s, weights[g])),
      ),
    );
}

/** A function of the place, along a section. */
export function along(
  f: (x: number, y: number) => number,
  { axis, at }: Pick<Section, "axis" | "at">,
): (s: number) => number {
  return axis === 0 ? (x) => f(x, at) : (y) => f(at, y);
}
