import { blankLimits, type Elements, type Limits } from "../../core/elements.js";
import { Edge, type Flux, type Mobility } from "./fluxes.js";

export interface FormParts {
  readonly flux: Flux;
  readonly mobility: Mobility;
  readonly beta0: number;
  readonly beta1: number;
  /** The factor on the (q − {q}) term of (8b). The paper's is 1. */
  readonly symmetry: number;
}

/** The data beyond a Dirichlet end, and how they are imposed. */
export interface OpenEnd {
  rho: number;
  q: number;
  /** The flux is penalty·[q]/h plus the slope of q inside. */
  readonly penalty: number;
  /** The share of [q] that stands for q − {q}. */
  readonly share: number;
}

/** Undefined is a wall, or the end of a periodic mesh. */
export type Ends = readonly [OpenEnd | undefined, OpenEnd | undefined];

/**
 * The DDG form of ∂x(ρ ∂x q). `evaluate` finds the values at the nodes and the interfaces. Then
 * `addRate` is (8b), with a flux that may have been corrected in between.
 */
export class WeakForm {
  /** On each edge: the flux (9), that times {ρ}, and the same with the corrected flux (21). */
  readonly gradient: Float64Array;
  readonly central: Float64Array;
  readonly upwind: Float64Array;
  /** The traces of ρ, q, ∂x q and ∂xx q. */
  readonly rho: Limits;
  readonly q: Limits;
  readonly dq: Limits;
  readonly d2q: Limits;
  /** ρ, but 0 in an empty cell, so that a distant vacuum does not set the time step. */
  readonly mobility: Float64Array;
  /** {ρ}(q⁺ − {q}) on each edge, times `symmetry`. From the left it has the other sign. */
  readonly excess: Float64Array;
  /** ∫ ρ ∂x q ∂x ξ, for each ξ. */
  protected readonly volume: Float64Array;
  private readonly rhoAtNodes: Float64Array;
  private readonly dqAtNodes: Float64Array;
  private readonly edge: Edge;

  /** For an equation whose mobility is not ρ: turns ρ into it, and afterwards sets `upwind` anew. */
  weigh?(atNodes: Float64Array, onEdges: Limits): void;
  setUpwind?(): void;

  /** For a form to which (21) does not apply: its own fluxes that keep the averages positive. */
  corrected?(step: { dt: number }): Float64Array;

  constructor(
    readonly dg: Elements,
    private readonly parts: FormParts,
    readonly ends: Ends = [undefined, undefined],
  ) {
    const { cells, modes, points } = dg;
    const arrays = (count: number, length: number): Float64Array[] =>
      Array.from({ length: count }, () => new Float64Array(length));
    [this.gradient, this.central, this.upwind, this.excess] = arrays(4, cells + 1);
    [this.rhoAtNodes, this.dqAtNodes] = arrays(2, cells * points);
    [this.rho, this.q, this.dq, this.d2q] = [dg, dg, dg, dg].map(blankLimits);
    [this.mobility, this.volume] = arrays(2, cells * modes);
    this.edge = new Edge(modes - 1, parts.beta0, parts.beta1);
  }

  /**
   * Equation (8b), for each test function ξ = P_j, with `flux` for {ρ} times the flux of ∂x q:
   *
   *   ∫ ∂t ρ ξ = −∫ ρ ∂x q ∂x ξ + flux ξ |∂I + {ρ} ∂x ξ (q − {q}) |∂I
   */
  addRate(flux: Float64Array, rate: Float64Array): Float64Array {
    const { cells, modes, widths } = this.dg;
    const { volume, excess } = this;
    for (let i = 0; i < cells; i++) {
      const h = widths[i];
      for (let j = 0; j < modes; j++) {
        // ξ is 1 at the right end and ±1 at the left, and its slope there has the other sign.
        const xiLeft = j % 2 === 0 ? 1 : -1;
        const dxiRight = (j * (j + 1)) / h;
        const dxiLeft = -xiLeft * dxiRight;
        const fluxTerm = flux[i + 1] - flux[i] * xiLeft;
        const jumpTerm = -excess[i + 1] * dxiRight - excess[i] * dxiLeft;
        // The mass matrix is diagonal, with ∫ξ² = h/(2j + 1).
        rate[i * modes + j] += ((-volume[i * modes + j] + fluxTerm + jumpTerm) * (2 * j + 1)) / h;
      }
    }
    return rate;
  }

  /** A cell whose average is at most `floor` is empty. */
  evaluate(rho: Float64Array, q: Float64Array, floor: number = -Infinity): void {
    const { dg, mobility } = this;
    const { cells, modes } = dg;
    mobility.set(rho);
    for (let n = 0; n < rho.length; n += modes) {
      for (let j = 0; rho[n] <= floor && j < modes; j++) mobility[n + j] = 0;
    }
    const current = dg.atNodes(mobility, 0, this.rhoAtNodes);
    dg.traces(mobility, 0, this.rho);
    this.weigh?.(current, this.rho);
    const dq = dg.atNodes(q, 1, this.dqAtNodes);
    for (let n = 0; n < current.length; n++) current[n] *= dq[n];
    dg.volume(current, this.volume.fill(0));
    dg.traces(q, 0, this.q);
    dg.traces(q, 1, this.dq);
    dg.traces(q, 2, this.d2q);
    this.evaluateEdges(0, cells);
    this.setUpwind?.();
  }

  /** The terms on these edges and those between, from their traces and the cells' averages. */
  evaluateEdges(first: number, last: number): void {
    const { cells, periodic } = this.dg;
    for (let e = first; e <= last; e++) {
      const end = this.ends[e === 0 ? 0 : 1];
      if (periodic || (e > 0 && e < cells)) this.interior(e);
      else if (end) this.openEnd(end, e);
    }
  }

  /** Equations (9) and (21) on the edge e. */
  private interior(e: number): void {
    const { edge: at, rho, q, dq, d2q } = this;
    const { flux, mobility, symmetry } = this.parts;
    const { space } = this.dg;
    at.rhoLeft = rho.left[e];
    at.rhoRight = rho.right[e];
    const vacuum = this.isEmpty(space.x.leftOf(e)) && this.isEmpty(space.x.rightOf(e));
    if (at.rhoLeft === 0 && at.rhoRight === 0 && (vacuum || !this.weigh)) {
      this.gradient[e] = this.central[e] = this.upwind[e] = this.excess[e] = 0;
      return;
    }
    at.qLeft = q.left[e];
    at.qRight = q.right[e];
    at.dqLeft = dq.left[e];
    at.dqRight = dq.right[e];
    at.d2qLeft = d2q.left[e];
    at.d2qRight = d2q.right[e];
    at.index = space.x.rightOf(e);
    // With the paper's mean width, the penalty is too weak for a narrow cell beside a wide one.
    at.h = Math.min(space.widths[space.x.leftOf(e)], space.widths[at.index]);

    const f = (at.gradient = flux.gradient(at));
    const mean = mobility.average(at.rhoLeft, at.rhoRight, at);
    this.gradient[e] = f;
    this.central[e] = mean * f;
    // This is {ρ}f + |f|[ρ]/2, in the form that does not cancel next to a vacuum.
    this.upwind[e] = f * (f > 0 ? at.rhoRight : at.rhoLeft);
    this.excess[e] = (symmetry * mean * (at.qRight - at.qLeft)) / 2;
  }

  private isEmpty(cell: number): boolean {
    return this.mobility[cell * this.dg.modes] === 0;
  }

  /** (B2). A zero-flux end (B1) needs no code: its entries stay 0. */
  private openEnd(end: OpenEnd, e: number): void {
    const { widths } = this.dg;
    const cell = e === 0 ? 0 : e - 1;
    const outward = e === 0 ? -1 : 1;
    const jump = outward * (end.q - this.q.left[e]);
    const f = (end.penalty * jump) / widths[cell] + this.dq.left[e];
    const entering = outward * f > 0;
    const moves = !this.isEmpty(cell) || (entering && (end.rho > 0 || this.weigh));
    this.gradient[e] = moves ? f : 0;
    this.central[e] = end.rho * f;
    this.upwind[e] = f * (entering ? end.rho : this.rho.left[e]);
    this.excess[e] = this.parts.symmetry * end.rho * jump * end.share;
  }
}
