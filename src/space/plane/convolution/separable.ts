/** W as a sum of products f(dx) g(dy), each a convolution along the rows and one along the columns. */
import type { Axis } from "../../../core/axis.js";
import type { Convolution } from "../../../core/convolution.js";
import { addOuter } from "../../../core/kronecker.js";
import { blockCopies } from "../../../numerics/kronecker.js";
import { MatrixProducts, type Matrix } from "../../../numerics/matrix-products.js";
import type { Distances } from "./distances.js";
import { largest, sizeOf, type ParityPart } from "./moments.js";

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
    for (let at; Math.abs(rest[(at = largest(rest))]) > negligible;) {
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

function times(matrix: Float64Array, u: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0, at = 0; i < out.length; i++) {
    let sum = 0;
    for (let j = 0; j < u.length; j++) sum += matrix[at++] * u[j];
    out[i] = sum;
  }
  return out;
}

/** Orthonormal rows that span the rows of all the matrices, if `most` are enough. */
function commonRange(
  matrices: readonly Float64Array[],
  size: number,
  most: number,
): Float64Array | undefined {
  const sizes = matrices.map((matrix) => Math.abs(matrix[largest(matrix)]));
  const rests = matrices.map((matrix) => matrix.slice());
  const basis = new Float64Array(most * size);
  const [shares, overlap] = [new Float64Array(size), new Float64Array(most)];
  for (let rank = 0; ; rank++) {
    const pivots = rests.map(largest);
    const left = Float64Array.from(pivots, (at, r) => rests[r][at] / Math.max(...sizes));
    const r = largest(left);
    if (!(Math.abs(left[r]) > TOLERANCE.range)) return basis.slice(0, rank * size);
    if (rank === most) return undefined;
    const first = pivots[r] - (pivots[r] % size);
    const u = rests[r].slice(first, first + size);
    // What is left is near round-off at the end, and no longer orthogonal of itself.
    times(basis, u, overlap.subarray(0, rank)).forEach((share, s) => {
      for (let j = 0; j < size; j++) u[j] -= share * basis[s * size + j];
    });
    const norm = Math.hypot(...u);
    for (let j = 0; j < size; j++) basis[rank * size + j] = u[j] /= norm;
    for (const rest of rests) addOuter(rest, -1, times(rest, u, shares), u);
  }
}

/** The matrices along one axis. Those of a smooth W act on a few combinations of its unknowns. */
class Factors {
  /** Rows that take Legendre coefficients to those combinations, and rows that bring them back. */
  readonly basis?: { readonly down: Float64Array; readonly up: Float64Array };
  readonly rank: number;
  readonly matrices: Float64Array[];

  constructor(distances: Distances, terms: readonly ProductTerm[], side: number, most: number) {
    const { size, modes, widths } = distances.axis;
    const norm = (n: number): number =>
      Math.sqrt(widths[Math.floor(n / modes)] / (2 * (n % modes) + 1));
    const norms = new Float64Array(size).map((_, n) => norm(n));
    const matrices = distances.matrices(
      terms.map(({ factors }) => factors[side]),
      terms.map(({ odd }) => odd),
    );
    const basis = most < 1 ? undefined : commonRange(matrices, size, Math.floor(most));
    this.basis = basis && {
      down: basis.map((entry, e) => entry * norms[e % size]),
      up: basis.map((entry, e) => entry / norms[e % size]),
    };
    const rank = (this.rank = basis ? basis.length / size : size);
    this.matrices = matrices.map((matrix) => {
      if (!basis)
        return matrix.map((entry, e) => (entry * norms[e % size]) / norms[Math.floor(e / size)]);
      const [core, image, column] = [rank * rank, size, rank].map((n) => new Float64Array(n));
      for (let j = 0; j < rank; j++) {
        times(basis, times(matrix, basis.subarray(j * size, (j + 1) * size), image), column);
        column.forEach((entry, i) => (core[i * rank + j] = entry));
      }
      return core;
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
  if (along.basis) core = steps.multiply(core, steps.matrix(nx, p, along.basis.down, true));
  if (across.basis) core = steps.multiply(steps.matrix(q, ny, across.basis.down), core);
  const half = steps.matrix(q, p);
  let field = steps.matrix(q, p);
  terms.forEach((_, r) => {
    steps.multiply(core, steps.matrix(p, p, along.matrices[r], true), half);
    steps.multiply(steps.matrix(q, q, across.matrices[r]), half, field, r > 0);
  });
  if (across.basis) field = steps.multiply(steps.matrix(ny, q, across.basis.up, true), field);
  if (along.basis) field = steps.multiply(field, steps.matrix(p, nx, along.basis.up));
  return onStates(x.axis, density, field, steps.compile());
}

/** A state as a matrix, with a row for each polynomial in y. */
function onStates(
  { modes, cells }: Axis,
  density: Matrix,
  field: Matrix,
  { memory, run }: ReturnType<MatrixProducts["compile"]>,
): Convolution {
  const { columns } = density;
  const [input, output] = [density, field].map(({ at }) => memory.subarray(at));
  const [gather, scatter] = blockCopies(modes);
  return {
    addTo(rho, out) {
      gather(rho, input, cells, columns);
      run();
      scatter(out, output, cells, columns);
    },
  };
}
