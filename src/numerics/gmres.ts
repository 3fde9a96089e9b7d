import { addMultiple } from "./dense.js";

/** Solves x = b + T x by GMRES, for a linear T that is known only by its action. */
export class Gmres {
  private readonly vectors: Float64Array[] = [];

  constructor(
    /** Of the inner product. */
    private readonly weights: Float64Array,
    /** Sets `out` to T times the k-th vector of the Krylov basis. */
    private readonly apply: (vector: Float64Array, out: Float64Array, k: number) => void,
    private readonly mostVectors: number,
  ) {}

  /**
   * Returns x as its coordinates in the Krylov basis, and the norm of the residual, which is below
   * `goal(|b|)` if all went well.
   */
  solve(b: Float64Array, goal: (size: number) => number): { x: number[]; residual: number } {
    const { vectors } = this;
    const residual = [Math.sqrt(this.dot(b, b))];
    if (!(residual[0] > 0)) return { x: [], residual: residual[0] };
    const target = goal(residual[0]);
    const columns: number[][] = [];
    const rotations: [number, number][] = [];
    (vectors[0] ??= b.slice()).set(b);
    let length = residual[0];
    let k = 0;
    do {
      const v = vectors[k];
      const w = (vectors[k + 1] ??= b.slice());
      for (let e = 0; e < v.length; e++) v[e] /= length;
      this.apply(v, w, k);
      // T and I − T have the same Krylov space.
      const column: number[] = [];
      for (let l = 0; l <= k; l++) {
        const part = this.dot(w, vectors[l]);
        addMultiple(w, -part, vectors[l]);
        column.push((l === k ? 1 : 0) - part);
      }
      length = Math.sqrt(this.dot(w, w));
      rotations.forEach(([cos, sin], l) => {
        const upper = cos * column[l] + sin * column[l + 1];
        column[l + 1] = cos * column[l + 1] - sin * column[l];
        column[l] = upper;
      });
      const radius = Math.hypot(column[k], length);
      const [cos, sin] = (rotations[k] = [column[k] / radius, -length / radius]);
      column[k] = radius;
      columns.push(column);
      residual[k + 1] = -sin * residual[k];
      residual[k++] *= cos;
    } while (k < this.mostVectors && Math.abs(residual[k]) > target);
    const x = residual.slice(0, k);
    for (let l = k - 1; l >= 0; l--) {
      x[l] /= columns[l][l];
      for (let row = 0; row < l; row++) x[row] -= x[l] * columns[l][row];
    }
    return { x, residual: Math.abs(residual[k]) };
  }

  private dot(x: Float64Array, y: Float64Array): number {
    const { weights } = this;
    let sum = 0;
    for (let e = 0; e < x.length; e++) sum += weights[e] * x[e] * y[e];
    return sum;
  }
}
