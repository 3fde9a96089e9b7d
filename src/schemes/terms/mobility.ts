/** A mobility m(ρ, x, t) in the place of the paper's ρ. */
import { Sides } from "../../core/line.js";
import type { Pass, Rows } from "../../core/passes.js";
import type { StepLimits } from "../../core/step-limits.js";
import type { Weight } from "../../core/scheme/weak-form.js";
import { TINY } from "../../problem/internal-energy.js";
import type { Direction } from "../lines/direction.js";

/** Its speed is taken this share of the capacity below it, and its slope over this share of ρ. */
const PROBE = { belowCapacity: 1e-6, step: 1e-3 };

export class LineMobility {
  /** The position along its line of each edge and each node, and that of the line. */
  readonly edges: Float64Array;
  readonly nodes: Rows;
  private readonly across: Float64Array;
  private readonly tiny: number = TINY;

  static on(direction: Direction): LineMobility | undefined {
    return direction.physics.model.mobility && new LineMobility(direction);
  }

  constructor(readonly direction: Direction) {
    const { lines, rho } = direction;
    const { axis } = lines;
    // The two ends of a periodic line are one interface, and must get one flux.
    this.edges = lines.along((n) => axis.edges[axis.periodic ? n % axis.cells : n]);
    this.nodes = Array.from(rho.basis.nodes, (s) => lines.along((n) => axis.point(n, s)));
    this.across = lines.along((_, line) => lines.places[line]);
  }

  /** On the edge i, or at a place x in the cell i. */
  value(rho: number, i: number, x: number = this.edges[i]): number {
    const { physics, lines, t } = this.direction;
    const m = physics.model.mobility!;
    const y = this.across[i];
    return lines.direction === 0 ? m(rho, x, t.value, y) : m(rho, y, t.value, x);
  }

  /** m/ρ, which multiplies ∂x P(ρ). */
  perDensity(rho: number, i: number, x?: number): number {
    const positive = rho > this.tiny ? rho : this.tiny;
    return this.value(positive, i, x) / positive;
  }

  /**
   * Godunov's choice, for mass that goes from one density to another: the least m between them if
   * it climbs, and else about the largest. So nothing leaves an empty cell or enters a full one.
   * For m = ρ it is the upwind density of (21). `m` has the values at the two densities.
   */
  upwind(gradient: number, rho: Sides, m: Sides, e: number): number {
    const [left, right] = [m.minus[e], m.plus[e]];
    const climbs = gradient > 0 ? rho.plus[e] <= rho.minus[e] : rho.minus[e] <= rho.plus[e];
    if (climbs) return left < right ? left : right;
    const midway = this.value((rho.minus[e] + rho.plus[e]) / 2, e);
    const larger = left > right ? left : right;
    return midway > larger ? midway : larger;
  }
}

/** m or m/ρ, wherever a form needs ρ_h. */
export class Weighted implements Weight {
  readonly nodes: Rows;
  readonly sides: Sides;
  readonly pass: Pass;

  /** Without a mobility, m/ρ is 1. */
  constructor(
    private readonly rho: Direction["rho"],
    private readonly mobility: LineMobility | undefined,
    private readonly kind: "value" | "perDensity",
    points: number = rho.basis.points,
  ) {
    this.nodes = rho.mesh.scratch(points);
    this.sides = new Sides(rho.mesh);
    this.pass = rho.mesh.cells.each(this, this.weigh);
  }

  /** The pressure diffuses into an empty cell too. */
  isOccupied(i: number): boolean {
    return this.kind === "perDensity" || this.rho.isOccupied(i);
  }

  private of(rho: number, i: number, x?: number): number {
    return this.mobility ? this.mobility[this.kind](rho, i, x) : 1;
  }

  private weigh(i: number): void {
    const { rho, nodes, mobility } = this;
    const next = i + rho.mesh.stride;
    for (let g = 0; g < nodes.length; g++) {
      nodes[g][i] = this.of(rho.nodes[g][i], i, mobility && mobility.nodes[g][i]);
    }
    const masked = this.kind === "value";
    const atStart = masked ? rho.sides.plus[i] : rho.basis.atEnds(rho.at(i), 0)[0];
    const atEnd = masked ? rho.sides.minus[next] : rho.basis.atEnds(rho.at(i), 0)[1];
    this.sides.set(i, this.of(atStart, i), this.of(atEnd, next));
  }
}

/** What a mobility means for the time step. */
export class MobilityLimits {
  private readonly probe = PROBE;
  private readonly most: number;

  /** `known` may have m at the nodes already. */
  constructor(
    private readonly mobility: LineMobility,
    private readonly limits: StepLimits,
    private readonly known?: Rows,
  ) {
    const { lines, physics } = mobility.direction;
    this.most = (1 - PROBE.belowCapacity) * physics.capacity;
    limits.inCells = [lines.cells.each(this, this.cell)];
  }

  private cell(i: number): void {
    const { nodes } = this.limits.rho;
    const inside = nodes.reduce((all, node) => all && this.clamp(node[i]) === node[i], true);
    if (this.known && inside) this.measure(i, this.known);
    else this.measure(i);
  }

  private clamp(rho: number): number {
    const floor = this.limits.rho.delta.value;
    const above = rho > floor ? rho : floor;
    return this.most < Infinity && this.most < above ? this.most : above;
  }

  /** The speed is that at which a unit of ∂x q moves mass or free room, or a change in either. */
  private measure(i: number, known?: Rows): void {
    const { mobility, limits, probe } = this;
    const { physics, rho } = mobility.direction;
    const { capacity } = physics;
    let peak = 0;
    let fastest = 0;
    let stiffest = 0;
    for (let g = 0; g < rho.nodes.length; g++) {
      const r = this.clamp(rho.nodes[g][i]);
      const x = mobility.nodes[g][i];
      const m = known ? known[g][i] : mobility.value(r, i, x);
      if (g === 0) {
        const beside = r * (r < capacity / 2 ? 1 + probe.step : 1 - probe.step);
        fastest = Math.abs((mobility.value(beside, i, x) - m) / (beside - r));
      }
      const diffusivity = (m / r) * physics.diffusivity(r);
      const speed = m / (capacity < Infinity && capacity - r < r ? capacity - r : r);
      if (m > peak) peak = m;
      if (diffusivity > stiffest) stiffest = diffusivity;
      if (speed > fastest) fastest = speed;
    }
    limits.largest.density.keepMax(peak);
    limits.diffusivity[i] = stiffest;
    limits.speed[i] = fastest;
  }
}
