import type { Axis } from "../../core/axis.js";
import type { Mesh } from "../../core/mesh.js";

/** The error in space that is assumed of a single cell, or of an empty domain. */
const UNKNOWN = 1e-3;

/** Calls `visit` for each row and each column of cells, with the step between a cell's entries along it. */
function eachStrip(
  space: Mesh,
  visit: (axis: Axis, first: number, stride: number, step: number, breadth: number) => void,
): void {
  const { degree, cells } = space;
  const axes = space.axes;
  axes.forEach((axis, d) => {
    const [stride, step] = d === 0 ? [1, 1] : [axes[0].cells, degree + 1];
    for (let strip = 0; strip < cells / axis.cells; strip++)
      visit(
        axis,
        d === 0 ? strip * axis.cells : strip,
        stride,
        step,
        axes[1 - d]?.widths[strip] ?? 1,
      );
  });
}

/**
 * Bounds on ∫|x − y|, on its part in the marked cells and on ∫|∫(x − y)|, from Bernstein
 * coefficients. In the plane the inner integral is along each row and each column of cells.
 */
export function distance(
  space: Mesh,
  x: Float64Array,
  y: Float64Array,
  marked?: Uint8Array,
): { l1: number; marked: number; cumulative: number } {
  const { modes, degree } = space;
  const axes = space.axes;
  const n = degree + 1;
  const sums = { l1: 0, marked: 0, cumulative: 0 };
  eachStrip(space, ({ cells, widths }, first, stride, step, breadth) => {
    const across = n / step;
    const share = (breadth * n) / modes;
    let [l1, inMarked, cumulative, mass] = [0, 0, 0, 0];
    for (let i = 0, cell = first; i < cells; i++, cell += stride) {
      const width = widths[i] / n;
      const before = l1;
      for (let j = 0; j < n; j++) {
        for (let l = 0, e = cell * modes + j * step; l < modes; l += n, e += across) {
          const part = (x[e] - y[e]) * width;
          mass += part;
          l1 += Math.abs(part);
        }
        cumulative += Math.abs(mass) * width;
      }
      if (marked?.[cell]) inMarked += l1 - before;
    }
    sums.l1 += (share * l1) / axes.length;
    sums.marked += (share * inMarked) / axes.length;
    sums.cumulative += share * cumulative;
  });
  return sums;
}

/** The relative size of the first mode that V_h lacks, read off the jumps at the edges. */
export function spatialError(space: Mesh, rho: Float64Array): { l1: number; l2: number } {
  const { modes, degree } = space;
  const n = degree + 1;
  let l1 = 0;
  let l2 = 0;
  eachStrip(space, ({ cells, widths, uniform }, first, stride, step, breadth) => {
    for (let i = 1; i < cells; i++) {
      const here = (first + i * stride) * modes;
      const before = here - stride * modes;
      const ratio = widths[i] / widths[i - 1];
      const scale = uniform ? 1 : ratio ** degree;
      // The highest derivative jumps by about h times the next one.
      const top =
        (rho[here + degree * step] - scale * rho[before + degree * step]) /
        (Math.max(scale, 1) * (4 * degree + 2));
      // A front on an edge shows only in the slope.
      let kink = 0;
      for (let a = 1; a < n; a++) {
        const jump = (a % 2 ? 1 : -1) * rho[here + a * step] - ratio * rho[before + a * step];
        kink += a * (a + 1) * jump;
      }
      // In the plane a jump to the vacuum counts too, or a box would start with many needless steps.
      if (modes > n && rho[here] * rho[before] === 0)
        kink = Math.max(Math.abs(kink), rho[here] + rho[before]);
      kink /= Math.max(ratio, 1) * 6 * n * (n + 1);
      const size = Math.max(Math.abs(top), Math.abs(kink));
      const width = Math.min(widths[i], widths[i - 1]) * breadth;
      l1 += size * width;
      l2 += size * size * width;
    }
  });
  const squares = space.inner(rho, rho);
  if (space.cells === 1 || !(squares > 0)) return { l1: UNKNOWN, l2: UNKNOWN };
  return { l1: l1 / space.integral(rho), l2: Math.sqrt(l2 / squares) };
}

/** Marks the cells that are more than two away from any in which the bound c ≥ 0 acts. */
export function markBulk(space: Mesh, c: Float64Array, out: Uint8Array): void {
  const { cells, modes } = space;
  const row = space.axes[0].cells;
  out.fill(1);
  for (let i = 0; i < cells; i++) {
    let touches = false;
    for (let e = i * modes; e < (i + 1) * modes; e++) touches ||= c[e] === 0;
    if (!touches) continue;
    const x = i % row;
    for (let start = i - x - 2 * row; start <= i - x + 2 * row; start += row) {
      if (start < 0 || start >= cells) continue;
      for (let near = Math.max(x - 2, 0); near <= x + 2 && near < row; near++)
        out[start + near] = 0;
    }
  }
}
