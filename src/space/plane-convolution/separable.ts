/** W as a sum of products f(dx) g(dy), each a convolution along the rows and one along the columns. */
import type { Axis } from "../../core/axis.js";
import type { Convolution } from "../../core/convolution.js";
import { addOuter } from "../../core/kronecker.js";
import {
  addMultiple,
  dot,
  indexOfLargest,
  tabulate,
  times,
  type DenseMatrix,
} from "../../numerics/dense.js";
import { MatrixProducts, type Entries, type Matrix } from "../../numerics/matrix-products.js";
import type { Distances } from "./distances.js";
import { sizeOf, type ParityPart } from "./moments.js";

/** What may be left out, as a share of the largest entry: of W's coefficients, and of a matrix. */
const TOLERANCE = { terms: 1e-12, range: 2e-14 };

export interface ProductTerm {
  readonly factors: readonly [f: Float64Array, g: Float64Array];
  readonly odd: boolean;
}

/** By elimination with full pivoting, if `most` terms are enough. */
export function separate(
  parts: readonly ParityPart[],
  columns: number,
  most: number,
): ProductTerm[] | undefined {
  const negligible = TOLERANCE.terms * sizeOf(parts);
  const terms: ProductTerm[] = [];
  for (const { odd, coefficients } of parts) {
    const rest = coefficients.slice();
    for (let at; Math.abs(rest[(at = indexOfLargest(rest))]) > negligible;) {
      if (terms.length >= most) return undefined;
      const [column, pivot] = [at % columns, rest[at]];
      const f = rest.slice(at - column, at - column + columns);
      const g = new Float64Array(rest.length / columns).map(
        (_, n) => rest[n * columns + column] / pivot,
      );
      addOuter(rest, -1, g, f);
      terms.push({ factors: [f, g], odd });
    }
  }
  return terms;
}

const flipped =
  (entry: Entries): Entries =>
  (i, j) =>
    entry(j, i);

const rowsOf = (matrix: Float64Array, size: number): DenseMatrix =>
  Array.from({ length: matrix.length / size }, (_, r) => matrix.subarray(r * size, (r + 1) * size));

/** Orthonormal rows that span these, if `most` are enough. */
function rowSpace(rows: DenseMatrix, most: number): DenseMatrix | undefined {
  const sizeOfRow = (row: Float64Array): number => Math.abs(row[indexOfLargest(row)]);
  const rests = rows.map((row) => row.slice());
  const basis: DenseMatrix = [];
  for (let negligible; basis.length <= most;) {
    const sizes = Float64Array.from(rests, sizeOfRow);
    const pivot = indexOfLargest(sizes);
    if (!(sizes[pivot] > (negligible ??= TOLERANCE.range * sizes[pivot]))) return basis;
    // What is left is near round-off at the end, and no longer orthogonal of itself.
    const u = rests[pivot];
    for (const earlier of basis) addMultiple(u, -dot(earlier, u), earlier);
    const length = Math.hypot(...u);
    const unit = u.map((entry) => entry / length);
    for (const rest of rests) addMultiple(rest, -dot(rest, unit), unit);
    basis.push(unit);
  }
  return undefined;
}

/** The matrices along one axis. Those of a smooth W act on a few combinations of its unknowns. */
class Factors {
  /** An unknown's weight in a combination, on the way from Legendre coefficients and back to them. */
  readonly basis?: { readonly down: Entries; readonly up: Entries };
  readonly rank: number;
  readonly matrices: Entries[];

  constructor(distances: Distances, terms: readonly ProductTerm[], side: number, most: number) {
    const { size, modes, widths, norms } = distances.axis;
    const lengths = tabulate(size / modes, modes, (i, j) => Math.sqrt(widths[i] / norms[j]));
    const [fs, odd] = [terms.map(({ factors }) => factors[side]), terms.map(({ odd }) => odd)];
    const matrices = distances.matrices(fs, odd).map((matrix) => rowsOf(matrix, size));
    const basis = most < 1 ? undefined : rowSpace(matrices.flat(), most);
    this.basis = basis && {
      down: (r, n) => basis[r][n] * lengths[n],
      up: (n, r) => basis[r][n] / lengths[n],
    };
    this.rank = basis?.length ?? size;
    this.matrices = matrices.map((matrix): Entries => {
      if (!basis) return (i, j) => (matrix[i][j] * lengths[j]) / lengths[i];
      const images = basis.map((u) => times(matrix, u));
      return (i, j) => dot(basis[i], images[j]);
    });
  }
}

/** With more terms than this, W is not smooth enough to act on few combinations. */
export const FEW_TERMS: number = 12;

/** The product, unless it takes more than `budget` multiplications. */
export function separableProduct(
  x: Distances,
  y: Distances,
  terms: readonly ProductTerm[],
  budget: number,
): Convolution | undefined {
  const [nx, ny] = [x.axis.size, y.axis.size];
  // Beyond these ranks the reduction costs more than it saves, or than the budget.
  const most = (n: number): number =>
    terms.length > FEW_TERMS
      ? 0
      : Math.min((n * terms.length) / (terms.length + 1.5), budget / (2 * nx * ny));
  const along = new Factors(x, terms, 0, most(nx));
  const across = new Factors(y, terms, 1, most(ny));
  const [p, q] = [along.rank, across.rank];
  const reductions = (along.basis ? nx * ny * p : 0) + (across.basis ? ny * p * q : 0);
  if (2 * reductions + terms.length * p * q * (p + q) > budget) return undefined;

  const steps = new MatrixProducts();
  const density = steps.matrix(ny, nx);
  let core: Matrix = density;
  if (along.basis) core = steps.multiply(core, steps.matrix(nx, p, flipped(along.basis.down)));
  if (across.basis) core = steps.multiply(steps.matrix(q, ny, across.basis.down), core);
  const half = steps.matrix(q, p);
  let field = steps.matrix(q, p);
  terms.forEach((_, r) => {
    steps.multiply(core, steps.matrix(p, p, flipped(along.matrices[r])), half);
    steps.multiply(steps.matrix(q, q, across.matrices[r]), half, field, r > 0);
  });
  if (across.basis) field = steps.multiply(steps.matrix(ny, q, across.basis.up), field);
  if (along.basis) field = steps.multiply(field, steps.matrix(p, nx, flipped(along.basis.up)));
  return onStates(x.axis, nx * ny, density, field, steps.compile());
}

/** A state as a matrix, with a row for each polynomial in y. From here the factors are not kept alive. */
function onStates(
  { modes, cells }: Axis,
  size: number,
  density: Matrix,
  field: Matrix,
  { memory, run }: ReturnType<MatrixProducts["compile"]>,
): Convolution {
  const { columns } = density;
  const [input, output] = [density, field].map(({ at }) => memory.subarray(at));
  const places = new Int32Array(size).map((_, e) => {
    const [cell, mode] = [Math.floor(e / modes ** 2), e % modes ** 2];
    const row = Math.floor(cell / cells) * modes + Math.floor(mode / modes);
    return row * columns + (cell % cells) * modes + (mode % modes);
  });
  return {
    addTo(rho, out) {
      for (let e = 0; e < size; e++) input[places[e]] = rho[e];
      run();
      for (let e = 0; e < size; e++) out[e] += output[places[e]];
    },
  };
}
