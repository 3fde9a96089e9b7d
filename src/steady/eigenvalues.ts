import {
  addMultiple,
  combine,
  dot,
  factor,
  times,
  zeros,
  type DenseMatrix,
} from "../numerics/dense.js";
import matrices from "../numerics/ml-matrix.cjs";

/** The eigenproblem K v = λ G v, among the v that are G-orthogonal to `excluded`. */
export interface Pencil {
  readonly K: DenseMatrix;
  /** Positive definite, with a diagonal of ones. Default: the identity. */
  readonly G?: DenseMatrix;
  readonly excluded: DenseMatrix;
  readonly symmetric: boolean;
}

export interface Pair {
  readonly re: number;
  readonly im: number;
  /** The real and the imaginary part. */
  readonly vector: DenseMatrix;
}

export interface Search {
  /** How many are needed, given the largest real parts in order. */
  wanted(values: readonly { re: number }[]): number;
  /** The highest multiplicity that is sure to be found, and the size of the first subspace. */
  readonly block: number;
  readonly dimension: number;
  /** A rate like those of the slowest modes. */
  readonly shift: number;
}

/** All the eigenvalues of a small matrix with their vectors, the largest real part first. */
export function allPairs(rows: DenseMatrix, symmetric: boolean): Pair[] {
  const entries = rows.map((row, i) =>
    Array.from(rows, (other, j) => (symmetric ? (row[j] + other[i]) / 2 : row[j])),
  );
  // The library would not return.
  if (!entries.flat().every(Number.isFinite))
    throw new RangeError("The linearised problem overflows.");
  const found = new matrices.EigenvalueDecomposition(entries);
  const column = (k: number, sign: number = 1): Float64Array =>
    Float64Array.from(found.eigenvectorMatrix.getColumn(k), (value) => sign * value);
  const pairs = found.realEigenvalues.map((re, k) => {
    // A complex pair has two columns, with the real and the imaginary part of the first vector.
    const im = found.imaginaryEigenvalues[k];
    const first = im < 0 ? k - 1 : k;
    return { re, im, vector: [column(first), column(im ? first + 1 : k, Math.sign(im))] };
  });
  return pairs.sort((u, v) => v.re - u.re);
}

/** The same pairs, with their vectors in another basis. */
export function mapVectors(pairs: Pair[], change: (v: Float64Array) => Float64Array): Pair[] {
  return pairs.map(({ re, im, vector }) => ({ re, im, vector: vector.map(change) }));
}

/**
 * The rightmost eigenvalues, by the block Arnoldi method on (shift·G − K)⁻¹G. The subspace grows
 * until they have converged, if need be to the whole space.
 */
export function leadingPairs({ K, G, excluded, symmetric }: Pencil, search: Search): Pair[] {
  const { shift, block } = search;
  const size = K.length;
  const weigh = (v: Float64Array): Float64Array => (G ? times(G, v) : v);
  const solve = factor(
    K.map((row, i) => row.map((value, j) => shift * (G?.[i][j] ?? +(i === j)) - value)),
  );
  const [basis, weighed]: DenseMatrix[] = [[], []];
  /** Adds what is new in v to the basis, and returns the coordinates of v. */
  const extend = (v: Float64Array): Float64Array => {
    const coordinates = new Float64Array(basis.length + 1);
    for (let pass = 0; pass < 2; pass++)
      basis.forEach((u, i) => {
        const part = dot(weighed[i], v);
        coordinates[i] += part;
        addMultiple(v, -part, u);
      });
    if (basis.length === size) return coordinates;
    const Gv = weigh(v);
    const length = Math.sqrt(dot(v, Gv));
    if (!(length > 1e-15 * Math.hypot(...coordinates))) {
      extend(irregular(size, basis.length));
      return coordinates;
    }
    coordinates[basis.length] = length;
    weighed.push(Gv.map((value) => value / length));
    basis.push(v.map((value) => value / length));
    return coordinates;
  };
  for (const v of excluded) extend(v.slice());
  const first = basis.length;
  if (first === size) return [];
  for (let k = 0; k < block; k++) extend(solve(weigh(irregular(size, -k / block))));
  const columns: DenseMatrix = [];
  for (let goal = search.dimension; ; goal = Math.ceil(1.5 * goal)) {
    const m = Math.min(goal, size - first);
    while (columns.length < m)
      columns.push(extend(solve(weighed[first + columns.length])).subarray(first));
    const H = zeros(basis.length - first, m);
    columns.forEach((column, j) => H.forEach((row, i) => (row[j] = column[i] ?? 0)));
    const pairs = allPairs(H.slice(0, m), symmetric)
      .map(({ re, im, vector }) => {
        const square = re * re + im * im;
        const miss = Math.hypot(...vector.flatMap((y) => [...times(H.slice(m), y)]));
        const error =
          miss / Math.sqrt(square * (dot(vector[0], vector[0]) + dot(vector[1], vector[1])));
        return { re: shift - re / square, im: im / square, vector, error };
      })
      .sort((u, v) => v.re - u.re || v.im - u.im);
    const leading = pairs.slice(0, search.wanted(pairs));
    if (m === size - first || leading.every(({ error }) => error < (symmetric ? 1e-6 : 1e-9)))
      return mapVectors(leading, (y) => combine(basis.slice(first), y));
  }
}

/** Irregular numbers in [-0.5, 0.5), the same at every run. */
export function irregular(size: number, seed: number): Float64Array {
  return new Float64Array(size).map(
    (_, n) => (((n + 1) ** 2 * Math.sqrt(seed + Math.PI)) % 1) - 0.5,
  );
}
