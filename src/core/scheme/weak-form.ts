/**
 * Equation (8b). For each test function ξ = P_j, on each cell I:
 *
 *   ∫ ∂t ρ ξ = −∫ ρ ∂x q ∂x ξ + {ρ} (∂x q)^ ξ |∂I + {ρ} ∂x ξ (q − {q}) |∂I
 */
import { Sides, type Line } from "../line.js";
import type { Pass, Rows } from "../passes.js";
import type { LineDensity } from "./density.js";
import { Edge, type Flux, type Mobility } from "./fluxes.js";

export interface FormParts {
  readonly flux: Flux;
  readonly mobility: Mobility;
  readonly beta0: number;
  readonly beta1: number;
  /** The factor on the (q − {q}) term. The paper's is 1. */
  readonly symmetry: number;
}

/** What multiplies ∂x q, at the nodes and beside each edge. In the paper it is ρ_h. */
export type Weight = Pick<LineDensity, "nodes" | "sides" | "isOccupied">;

export class WeakForm {
  readonly line: Line;
  /** ∫ ρ ∂x q ∂x ξ, for each ξ. */
  readonly volume: Rows;
  /** q, ∂x q and ∂xx q beside each edge. */
  readonly qSides: Sides;
  readonly dqSides: Sides;
  private readonly d2qSides: Sides;
  /** On each edge: (∂x q)^ of (9), that times {ρ}, and the same with the corrected flux (21). */
  readonly dqHat: Float64Array;
  readonly flux: Float64Array;
  readonly correctedFlux: Float64Array;
  /** {ρ}(q⁺ − {q}) on each edge. From the left it has the other sign. */
  readonly halfJump: Float64Array;
  /** In turn they give ∂t ρ_h. The flux may be corrected before the last. */
  readonly inCells: Pass[];
  readonly onEdges: Pass[];
  readonly rate: Pass[];
  /** What is carried round the seam of a periodic line. */
  readonly joined: Sides[];
  private readonly edge: Edge;

  constructor(
    readonly rho: LineDensity,
    readonly q: Rows,
    readonly parts: FormParts,
    readonly weight: Weight = rho,
  ) {
    const line = (this.line = rho.mesh);
    this.volume = line.rows(q.length);
    [this.qSides, this.dqSides, this.d2qSides] = [0, 1, 2].map(() => new Sides(line));
    [this.dqHat, this.flux, this.correctedFlux, this.halfJump] = line.rows(4);
    this.edge = new Edge(rho.basis.degree, parts.beta0, parts.beta1);
    this.joined = [...new Set([rho.sides, weight.sides, this.qSides, this.dqSides, this.d2qSides])];
    this.inCells = [line.cells.each(this, this.volumeAndTraces)];
    this.onEdges = [...line.joining(this.joined), line.edges.each(this, this.interface)];
    this.rate = [line.cells.each(this, this.assembleRate)];
  }

  /** The integral, and the traces of q. Each derivative by x is 2/h times that by s. */
  private volumeAndTraces(i: number): void {
    const { basis } = this.rho;
    const scale = 2 * this.line.perWidth[i];
    const q = this.q.map((mode) => mode[i]);
    const current = basis.slopeAtNodes(q).map((dq, g) => this.weight.nodes[g][i] * dq);
    const integrals = basis.integrateWithSlopes(current);
    const factor = this.weight.isOccupied(i) ? scale : 0;
    for (let j = 1; j < q.length; j++) this.volume[j][i] = factor * integrals[j];

    const [values, slopes, curvatures] = [0, 1, 2].map((order) => basis.atEnds(q, order));
    this.qSides.set(i, values[0], values[1]);
    this.dqSides.set(i, scale * slopes[0], scale * slopes[1]);
    this.d2qSides.set(i, scale * scale * curvatures[0], scale * scale * curvatures[1]);
  }

  /** Equations (9) and (21) on the edge e. */
  private interface(e: number): void {
    const { edge: at, weight, qSides, dqSides, d2qSides } = this;
    const { flux, mobility, symmetry } = this.parts;
    if (this.rho.sides.minus[e] === 0 && this.rho.sides.plus[e] === 0) {
      this.dqHat[e] = this.flux[e] = this.correctedFlux[e] = this.halfJump[e] = 0;
      return;
    }
    at.rhoLeft = weight.sides.minus[e];
    at.rhoRight = weight.sides.plus[e];
    at.qLeft = qSides.minus[e];
    at.qRight = qSides.plus[e];
    at.dqLeft = dqSides.minus[e];
    at.dqRight = dqSides.plus[e];
    at.d2qLeft = d2qSides.minus[e];
    at.d2qRight = d2qSides.plus[e];
    // With the paper's mean width, the penalty is too weak for a narrow cell beside a wide one.
    at.h = this.line.gap[e];
    at.index = this.line.index[e];

    const f = (at.gradient = flux.gradient(at));
    const mean = mobility.average(at.rhoLeft, at.rhoRight, at);
    this.dqHat[e] = f;
    this.flux[e] = mean * f;
    // (21) with (22) gives {ρ}f + |f|[ρ]/2, here in the form that does not cancel next to a vacuum.
    this.correctedFlux[e] = f * (f > 0 ? at.rhoRight : at.rhoLeft);
    this.halfJump[e] = (symmetry * mean * (at.qRight - at.qLeft)) / 2;
  }

  /** The three terms. At a zero-flux end (B1) those on the edge stay 0. */
  private assembleRate(i: number): void {
    const { flux, halfJump, volume } = this;
    const { rate } = this.rho;
    const next = i + this.line.stride;
    const perWidth = this.line.perWidth[i];
    for (let j = 0; j < rate.length; j++) {
      // ξ is 1 at the right end and ±1 at the left, and its slope there has the other sign.
      const xiLeft = j % 2 === 0 ? 1 : -1;
      const dxiRight = j * (j + 1) * perWidth;
      const fluxTerm = flux[next] - xiLeft * flux[i];
      const jumpTerm = -dxiRight * (halfJump[next] - xiLeft * halfJump[i]);
      // The mass matrix is diagonal, with ∫ξ² = h/(2j + 1).
      rate[j][i] = (-volume[j][i] + fluxTerm + jumpTerm) * (2 * j + 1) * perWidth;
    }
  }

  /**
   * (B2), at an end whose outer traces hold the Dirichlet data. The paper has β0 as the penalty,
   * and {q} midway in [q]. It has no corrected flux there, and ours is upwind.
   */
  openEnd(e: number, outward: number, penalty: number, share: number): void {
    const { rho, weight, qSides, line } = this;
    const [inner, outer] =
      outward < 0 ? (["plus", "minus"] as const) : (["minus", "plus"] as const);
    const cell = outward < 0 ? e : e - line.stride;
    const g = weight.sides[outer][e];
    const jump = qSides.plus[e] - qSides.minus[e];
    const f = (penalty * jump) / line.h[cell] + this.dqSides[inner][e];
    const entering = outward * f > 0;
    const moves = rho.isOccupied(cell) || (entering && (g > 0 || weight !== rho));
    this.dqHat[e] = moves ? f : 0;
    this.flux[e] = g * f;
    this.correctedFlux[e] = f * (entering ? g : weight.sides[inner][e]);
    this.halfJump[e] = this.parts.symmetry * g * jump * share;
  }
}
