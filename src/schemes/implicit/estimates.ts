import type { Mesh } from "../../core/mesh.js";

/** The error in space that is assumed of a single cell, or of an empty domain. */
const UNKNOWN = 1e-3;

/** The bulk begins so many cells away from any in which the bound acts. */
const FRONT_WIDTH = 2;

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
  const { modes, degree, dimension } = space;
  const n = degree + 1;
  let l1 = 0;
  let inMarked = 0;
  let cumulative = 0;
  for (let d = 0; d < dimension; d++) {
    const { cells, widths, stride } = space.axes[d];
    const other = d === 0 ? space.y : space.x;
    const step = n ** d;
    const across = n / step;
    for (let strip = 0; strip < other.cells; strip++) {
      const breadth = other.widths[strip] / other.modes;
      let mass = 0;
      for (let i = 0, cell = strip * other.stride; i < cells; i++, cell += stride) {
        const width = widths[i] / n;
        let sizes = 0;
        let masses = 0;
        for (let j = 0, first = cell * modes; j < n; j++, first += step) {
          let sum = x[first] - y[first];
          sizes += Math.abs(sum);
          for (let l = n, e = first + across; l < modes; l += n, e += across) {
            sum += x[e] - y[e];
            sizes += Math.abs(x[e] - y[e]);
          }
          masses += Math.abs((mass += sum * width));
        }
        l1 += breadth * width * sizes;
        cumulative += breadth * width * masses;
        if (marked?.[cell]) inMarked += breadth * width * sizes;
      }
    }
  }
  return { l1: l1 / dimension, marked: inMarked / dimension, cumulative };
}

/** The relative size of the first mode that V_h lacks, read off the jumps at the edges. */
export function spatialError(space: Mesh, rho: Float64Array): { l1: number; l2: number } {
  const { modes, degree } = space;
  const n = degree + 1;
  let l1 = 0;
  let l2 = 0;
  for (let d = 0; d < space.dimension; d++) {
    const { cells, widths, uniform, stride } = space.axes[d];
    const step = n ** d;
    for (let cell = stride; cell < space.cells; cell++) {
      const i = Math.floor(cell / stride) % cells;
      const here = cell * modes;
      const before = here - stride * modes;
      if (i === 0 || rho[here] + rho[before] === 0) continue;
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
      // A jump to the vacuum counts too, or a box would start with many needless steps.
      if (rho[here] * rho[before] === 0) kink = Math.max(Math.abs(kink), rho[here] + rho[before]);
      kink /= Math.max(ratio, 1) * 6 * n * (n + 1);
      const size = Math.max(Math.abs(top), Math.abs(kink));
      const width = space.widths[cell] / Math.max(ratio, 1);
      l1 += size * width;
      l2 += size * size * width;
    }
  }
  const squares = space.inner(rho, rho);
  if (space.cells === 1 || !(squares > 0)) return { l1: UNKNOWN, l2: UNKNOWN };
  return { l1: l1 / space.integral(rho), l2: Math.sqrt(l2 / squares) };
}

/** Marks the cells that are well away from any in which the bound c ≥ 0 acts. */
export function markBulk(space: Mesh, c: Float64Array, out: Uint8Array): void {
  const { cells, modes } = space;
  const row = space.x.cells;
  const reach = Math.min(FRONT_WIDTH, space.y.cells - 1) * row;
  out.fill(1);
  for (let i = 0; i < cells; i++) {
    let e = i * modes;
    while (e < (i + 1) * modes && c[e] !== 0) e++;
    if (e === (i + 1) * modes) continue;
    const x = i % row;
    const left = Math.min(FRONT_WIDTH, x);
    const right = Math.min(FRONT_WIDTH, row - 1 - x);
    for (let middle = i - reach; middle <= i + reach; middle += row) {
      if (middle < 0 || middle >= cells) continue;
      for (let near = middle - left; near <= middle + right; near++) out[near] = 0;
    }
  }
}
