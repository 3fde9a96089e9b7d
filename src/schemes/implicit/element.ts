import type { HybridForm } from "./form.js";
import type { End, Sides } from "./sides.js";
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
  /** For each cell, how far its Dirichlet sides are walls to λ. */
  readonly walled: Float64Array;
}

/** A cell's Newton matrix: for its coefficients, or their λ if they are held, and û on its edges. */
export class ElementMatrix {
  /** As of the last `fill`: the sum of the rates at which the cell's nodes exchange u. */
  conductance: number = 0;
  /** For each line of the cell, with a row for each of its unknowns: the derivative by them. */
  private readonly byUnknowns: Float64Array;
  /** Likewise by its Bernstein coefficients: through u, λ, m and the drift's ρ. */
  private readonly byU: Float64Array;
  private readonly byLambda: Float64Array;
  private readonly byM: Float64Array;
  private readonly byRho: Float64Array;
  private readonly only: number[] = [0];
  private readonly dirichlet: End[][] = [];
  private readonly inflow: number[][] = [];

  constructor(
    private readonly form: HybridForm,
    private readonly transport: Transport,
    private readonly sides: Sides,
    private readonly supply: Supply,
    private readonly derivatives: Derivatives,
  ) {
    const { n } = form.cell;
    const blank = (columns: number): Float64Array =>
      new Float64Array(form.linesPerCell * (n + 2) * columns);
    this.byUnknowns = blank(n + 2);
    [this.byU, this.byLambda, this.byM, this.byRho] = [blank(n), blank(n), blank(n), blank(n)];
    for (const end of sides.dirichlet) (this.dirichlet[end.cell] ??= []).push(end);
    sides.inflow.forEach(({ cell }, k) => (this.inflow[cell] ??= []).push(k));
  }

  /** Adds cell i's to `matrix`, as a `HybridSolver` asks. */
  fill(i: number, matrix: Float64Array, at: number): void {
    const { form, transport, only, byUnknowns: K, byU, byLambda, byM, byRho } = this;
    const { cell, linesPerCell, lengths, sections } = form;
    const { n, lines, order, unknownOf } = cell;
    const { follows, slopes, inertia, totalInertia, held } = this.derivatives;
    const { basis, dual } = cell.across;
    const [first, rows] = [i * n * lines, n + 2];
    const carried = transport.byDensity;
    only[0] = i;
    let anyHeld = false;
    for (let j = 0; j < n * lines; j++) {
      if (held[first + j]) anyHeld = true;
      else matrix[at + order * order + j] = totalInertia[first + j];
    }
    if (anyHeld) this.setByLambda(i);
    cell.stiffness(transport.a, K, only);
    cell.transport(transport.byMobility, byM, only);
    if (carried) cell.transport(carried, byRho, only);

    let conductance = 0;
    for (let l = 0; l < linesPerCell; l++) {
      const scale = sections[i * linesPerCell + l] / lengths[i * linesPerCell + l];
      const own = l * rows;
      for (let t = 0; t < rows; t++) {
        const row = at + unknownOf[own + t] * order;
        matrix[row + unknownOf[own + n]] += scale * K[(own + t) * rows + n];
        matrix[row + unknownOf[own + n + 1]] += scale * K[(own + t) * rows + n + 1];
      }
      for (let g = 0; g < n; g++) {
        const node = first + unknownOf[own + g];
        const slope = scale * slopes[node];
        conductance += scale * K[(own + g) * rows + g];
        for (let t = 0; t < rows; t++) K[(own + t) * rows + g] *= slope;
        // Each node lies on one line of the first axis.
        if (l < lines) K[(own + g) * rows + g] += inertia[node];
      }
    }
    this.conductance = conductance;
    cell.timesBasis(K, byU, only);

    // A line's coefficient j is a sum over the cell's coefficients across the line.
    for (let l = 0; l < linesPerCell; l++) {
      const section = sections[i * linesPerCell + l];
      const scale = section / lengths[i * linesPerCell + l];
      const own = l * rows;
      const b = l % lines;
      for (let across = 0; across < lines; across++) {
        const part = basis[b * lines + across];
        for (let j = 0; j < n; j++) {
          const column = unknownOf[(l - b + across) * rows + j];
          if (held[first + column]) {
            const weight = scale * dual[b * lines + across];
            for (let t = own; t < own + rows; t++)
              matrix[at + unknownOf[t] * order + column] -= weight * byLambda[t * n + j];
            continue;
          }
          const moves = section * follows[first + column];
          for (let t = own; t < own + rows; t++) {
            let sum = byU[t * n + j] + moves * byM[t * n + j];
            if (carried) sum += section * byRho[t * n + j];
            matrix[at + unknownOf[t] * order + column] += part * sum;
          }
        }
      }
    }
    if (this.dirichlet[i] || this.inflow[i]) this.addSides(i, matrix, at);
  }

  /** Eliminating an edge's û makes it a wall. */
  private setByLambda(i: number): void {
    const { form, only, byUnknowns: K } = this;
    const { n } = form.cell;
    const rows = n + 2;
    const walled = this.derivatives.walled[i];
    form.cell.stiffness(this.transport.a, K, only);
    for (const { line, side } of this.dirichlet[i] ?? []) {
      const start = (line % form.linesPerCell) * rows * rows;
      const edge = n + (side & 1);
      const wall = K.slice(start + edge * rows, start + (edge + 1) * rows);
      for (let e = 0; e < rows * rows; e++)
        K[start + e] -= ((walled * wall[Math.floor(e / rows)]) / wall[edge]) * wall[e % rows];
    }
    form.cell.timesDual(K, this.byLambda, only);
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
