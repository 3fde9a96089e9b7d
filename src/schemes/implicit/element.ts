import type { HybridForm } from "./form.js";
import type { End, OpenSides } from "./sides.js";
import type { Supply } from "./supply.js";
import type { Transport } from "./transport.js";

/** The derivatives that make up a Newton matrix, beside those of the flux. */
export interface Derivatives {
  /** Of the density that m is taken at, by each coefficient. */
  readonly follows: Float64Array;
  /** At the nodes, by ρ: of u, and of the node's share of ∂t ρ less the source. */
  readonly slopes: Float64Array;
  readonly inertia: Float64Array;
  /** `inertia` summed over the nodes, by each coefficient. */
  readonly totalInertia: Float64Array;
  readonly held: Uint8Array;
}

/** A cell's Newton matrix: for its coefficients, or their λ if they are held, and û on its edges. */
export class ElementMatrix {
  /** For each cell, the sum of the rates at which its nodes exchange u. */
  readonly conductances: Float64Array;
  /**
   * For each line of the cells at hand, with a row for each of its unknowns: the derivative by
   * them, and by its Bernstein coefficients through u, λ, m and the drift's ρ.
   */
  private by!: Record<"unknowns" | "u" | "lambda" | "m" | "rho", Float64Array>;
  private readonly dirichlet: End[][] = [];
  private readonly inflow: number[][] = [];

  constructor(
    private readonly form: HybridForm,
    private readonly transport: Transport,
    private readonly sides: OpenSides,
    private readonly supply: Supply,
    private readonly derivatives: Derivatives,
  ) {
    this.conductances = new Float64Array(form.region.cells);
    for (const end of sides.dirichlet) (this.dirichlet[end.cell] ??= []).push(end);
    sides.inflow.forEach(({ cell }, k) => (this.inflow[cell] ??= []).push(k));
  }

  /** Adds the matrices of some cells, as a `HybridSolver` asks. */
  fill(cells: readonly number[], matrices: Float64Array, at: number): void {
    const { cell, linesPerCell, region } = this.form;
    const { a, byMobility, byDensity } = this.transport;
    const { n, order } = cell;
    // A solver asks for one cell at a time, or for all that take part.
    const length = (cells.length > 1 ? region.cells : 1) * linesPerCell * (n + 2) ** 2;
    if (!(this.by?.u.length >= length)) {
      const [unknowns, u, lambda, m, rho] = [0, 1, 2, 3, 4].map(() => new Float64Array(length));
      this.by = { unknowns, u, lambda, m, rho };
    }
    const { by } = this;
    cell.stiffness(a, by.unknowns, cells);
    cell.transport(byMobility, by.m, cells);
    if (byDensity) cell.transport(byDensity, by.rho, cells);
    this.setByLambda(cells);
    this.addEdgeColumns(cells, matrices, at);
    cell.timesBasis(by.unknowns, by.u, cells);
    this.addOwnColumns(cells, matrices, at);
    for (let k = 0; k < cells.length && this.dirichlet.length + this.inflow.length > 0; k++)
      this.addSides(cells[k], matrices, at + k * (order + 1) * order);
  }

  /** Eliminating an edge's û makes it a wall. */
  private setByLambda(cells: readonly number[]): void {
    const { cell, linesPerCell } = this.form;
    const K = this.by.unknowns;
    const rows = cell.n + 2;
    let changed = false;
    for (let k = 0; k < cells.length && this.dirichlet.length > 0; k++) {
      const walled = this.sides.walled[cells[k]];
      for (const { line, side } of walled > 0 ? this.dirichlet[cells[k]] : []) {
        const start = (k * linesPerCell + (line % linesPerCell)) * rows * rows;
        const edge = cell.n + (side & 1);
        const wall = K.slice(start + edge * rows, start + (edge + 1) * rows);
        for (let e = 0; e < rows * rows; e++)
          K[start + e] -= ((walled * wall[Math.floor(e / rows)]) / wall[edge]) * wall[e % rows];
        changed = true;
      }
    }
    cell.timesDual(K, this.by.lambda, cells);
    if (changed) cell.stiffness(this.transport.a, K, cells);
  }

  /** It also turns the derivatives by u at the nodes into those by ρ there. */
  private addEdgeColumns(cells: readonly number[], matrices: Float64Array, at: number): void {
    const { cell, linesPerCell, lengths, sections } = this.form;
    const { n, lines, order, unknownOf } = cell;
    const { slopes, inertia } = this.derivatives;
    const K = this.by.unknowns;
    const rows = n + 2;
    for (let k = 0, from = 0; k < cells.length; k++, at += (order + 1) * order) {
      const i = cells[k];
      let conductance = 0;
      for (let l = 0, own = 0; l < linesPerCell; l++, own += rows, from += rows * rows) {
        const scale = sections[i * linesPerCell + l] / lengths[i * linesPerCell + l];
        const left = at + unknownOf[own + n];
        for (let t = 0, e = from + n; t < rows; t++, e += rows) {
          const to = left + unknownOf[own + t] * order;
          matrices[to] += scale * K[e];
          matrices[to + lines] += scale * K[e + 1];
        }
        for (let g = 0; g < n; g++) {
          const node = i * n * lines + unknownOf[own + g];
          const slope = scale * slopes[node];
          conductance += scale * K[from + g * rows + g];
          for (let e = from + g; e < from + rows * rows; e += rows) K[e] *= slope;
          // Each node lies on one line of the first axis.
          if (l < lines) K[from + g * rows + g] += inertia[node];
        }
      }
      this.conductances[i] = conductance;
    }
  }

  /** A line's coefficient j is a sum over the cell's coefficients across the line. */
  private addOwnColumns(cells: readonly number[], matrices: Float64Array, at: number): void {
    const { cell, linesPerCell, lengths, sections } = this.form;
    const { n, lines, order, unknownOf } = cell;
    const { basis, dual } = cell.across;
    const { follows, totalInertia, held } = this.derivatives;
    const { u, lambda, m, rho } = this.by;
    const drifts = this.transport.byDensity !== undefined;
    const rows = n + 2;
    for (let k = 0, from = 0; k < cells.length; k++, at += (order + 1) * order) {
      const first = cells[k] * n * lines;
      for (
        let l = 0, b = 0;
        l < linesPerCell;
        l++, from += rows * n, b = b + 1 < lines ? b + 1 : 0
      ) {
        const section = sections[cells[k] * linesPerCell + l];
        const scale = section / lengths[cells[k] * linesPerCell + l];
        const own = l * rows;
        for (let across = 0; across < lines; across++) {
          const part = basis[b * lines + across];
          for (let j = 0; j < n; j++) {
            const column = unknownOf[(l - b + across) * rows + j];
            const top = at + column;
            if (held[first + column]) {
              const weight = scale * dual[b * lines + across];
              for (let t = own, e = from + j; t < own + rows; t++, e += n)
                matrices[top + unknownOf[t] * order] -= weight * lambda[e];
              continue;
            }
            const moves = section * follows[first + column];
            matrices[top + order * order] = totalInertia[first + column];
            for (let t = own, e = from + j; t < own + rows; t++, e += n) {
              const sum = u[e] + moves * m[e];
              matrices[top + unknownOf[t] * order] +=
                part * (drifts ? sum + section * rho[e] : sum);
            }
          }
        }
      }
    }
  }

  private addSides(i: number, matrix: Float64Array, at: number): void {
    const { form, sides, supply } = this;
    const { n, lines, order, unknownOf } = form.cell;
    const edgeOf = ({ line, side }: End): number =>
      unknownOf[(line % form.linesPerCell) * (n + 2) + n + (side & 1)];
    const sum = at + order * order;
    for (const k of this.inflow[i] ?? []) {
      const end = sides.inflow[k];
      end.face.forEach((e, l) => {
        if (this.derivatives.held[e]) return;
        const slope = supply.inflowSlopes[k] * end.weights[l];
        matrix[at + edgeOf(end) * order + (e % (n * lines))] -= slope;
        matrix[sum + (e % (n * lines))] -= slope;
      });
    }
    // An imposed û does not change, so its row and column become those of the identity.
    for (const edge of (this.dirichlet[i] ?? []).map(edgeOf)) {
      for (let e = 0; e < order; e++) {
        matrix[sum + e] -= matrix[at + edge * order + e];
        matrix[at + edge * order + e] = matrix[at + e * order + edge] = 0;
      }
      matrix[sum + edge] = matrix[at + edge * order + edge] = 1;
    }
  }
}
