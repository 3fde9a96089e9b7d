import { Axis } from "../../core/axis.js";
import { Overlap } from "../../core/interaction.js";
import { addOuter } from "../../core/kronecker.js";
import { legendreValues } from "../../core/legendre.js";
import { outer } from "../../core/mesh.js";
import { gaussRule } from "../../core/quadrature.js";

/**
 * On a graded axis: the polynomials for W on each interval, how fast the intervals widen, and the
 * share of the reach beyond which only a sliver would be left for another.
 */
const GRADED = { modes: 12, growth: 1.5, last: 0.999 };

/** Fills `out` with the Legendre polynomials at x in [0, h], orthonormal there. */
export function orthonormalValues(x: number, h: number, out: Float64Array): Float64Array {
  legendreValues((2 * x) / h - 1, out);
  for (let n = 0; n < out.length; n++) out[n] *= Math.sqrt((2 * n + 1) / h);
  return out;
}

/**
 * Piecewise polynomials in the distance u ≥ 0 along one axis, onto which W is projected. The
 * convolution tests W only against overlaps ∫ψ_a(x) ψ_c(x − u) dx of the axis's basis. On a uniform
 * axis those lie in this space, so nothing is lost. On a graded one it resolves a singularity at 0.
 */
export class Distances extends Axis {
  /** The largest distance. On a periodic axis the nearest image takes over there. */
  readonly reach: number;

  constructor(readonly axis: Axis) {
    const { cells, widths, length, periodic, uniform, modes } = axis;
    const reach = periodic ? length / 2 : length;
    const count = periodic ? Math.ceil(cells / 2) : cells;
    const edges = uniform
      ? Array.from({ length: count + 1 }, (_, d) => d * widths[0])
      : [0, Math.min(...widths)];
    for (let u = edges[1]; !uniform && u < reach; edges.push(u)) {
      u = Math.min(GRADED.growth * u, u + (2 * length) / cells);
      if (u > GRADED.last * reach) u = reach;
    }
    super(edges, Math.max(2 * modes, uniform ? 0 : GRADED.modes) - 1, false);
    this.reach = reach;
  }

  /**
   * For two cells of widths h and k whose left edges are `shift` apart, visits each interval that
   * their overlaps meet, with the integral of its φ_p times overlap (a, c) at (p·modes + a)·modes + c.
   */
  overlaps(
    h: number,
    k: number,
    shift: number,
    visit: (interval: number, integrals: Float64Array) => void,
  ): void {
    const { edges, widths, cells } = this;
    const { modes, norms } = this.axis;
    const area = modes * modes;
    const { nodes, weights } = gaussRule(modes + this.modes / 2);
    const overlap = new Overlap(modes);
    const scales = outer(norms, norms).map((product) => Math.sqrt(product / (h * k)));
    const [phi, block] = [new Float64Array(this.modes), new Float64Array(area)];
    const integrals = new Float64Array(this.modes * area);
    const corners = [-k, Math.min(0, h - k), Math.max(0, h - k), h];
    for (let d = this.cellOf(shift - k); d < cells && edges[d] < shift + h; d++) {
      integrals.fill(0);
      const start = edges[d] - shift;
      for (let piece = 0; piece < 3; piece++) {
        const from = Math.max(corners[piece], start);
        const half = (Math.min(corners[piece + 1], edges[d + 1] - shift) - from) / 2;
        for (let g = 0; half > 0 && g < nodes.length; g++) {
          const t = from + half * (1 + nodes[g]);
          overlap.addTo(block.fill(0), h, k, t, half * weights[g]);
          addOuter(integrals, 1, orthonormalValues(t - start, widths[d], phi), block);
        }
      }
      for (let n = 0; n < integrals.length; n++) integrals[n] *= scales[n % area];
      visit(d, integrals);
    }
  }

  /** The Galerkin matrices of f(x − y), for members f of this space extended evenly or oddly. */
  matrices(fs: readonly Float64Array[], odd: readonly boolean[]): Float64Array[] {
    const { cells, modes, size, widths, edges, length, periodic, uniform } = this.axis;
    const area = modes * modes;
    const halfBlocks = (i: number, m: number): Float64Array => {
      const blocks = new Float64Array(fs.length * area);
      const shift = uniform ? (i - m) * widths[0] : edges[i] - edges[m];
      const add = (d: number, integrals: Float64Array): void => {
        for (let r = 0; r < fs.length; r++) {
          for (let p = 0; p < this.modes; p++) {
            const f = fs[r][d * this.modes + p];
            for (let n = 0; n < area; n++) blocks[r * area + n] += f * integrals[p * area + n];
          }
        }
      };
      if (i >= m) this.overlaps(widths[i], widths[m], shift, add);
      if (periodic && i <= m) this.overlaps(widths[i], widths[m], shift + length, add);
      return blocks;
    };
    const matrices = fs.map(() => new Float64Array(size * size));
    const byOffset: Float64Array[] = [];
    for (let i = 0; i < cells; i++) {
      for (let m = 0; m < (periodic ? cells : i + 1); m++) {
        const blocks = uniform ? (byOffset[i - m + cells] ??= halfBlocks(i, m)) : halfBlocks(i, m);
        // That covers x > y. The rest is its transpose, so the symmetry is exact.
        for (let r = 0, n = 0; r < fs.length; r++) {
          for (let row = i * modes; row < (i + 1) * modes; row++) {
            for (let column = m * modes; column < (m + 1) * modes; column++, n++) {
              matrices[r][row * size + column] += blocks[n];
              matrices[r][column * size + row] += odd[r] ? -blocks[n] : blocks[n];
            }
          }
        }
      }
    }
    return matrices;
  }
}
