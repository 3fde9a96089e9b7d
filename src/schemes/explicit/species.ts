/** One density's stage, on any mesh: its field, a scheme along each axis, and the terms that it has. */
import { Scalar, type Pass, type Rows } from "../../core/passes.js";
import { Density, LineDensity } from "../../core/scheme/density.js";
import { EnergyFlux } from "../../core/scheme/energy-flux.js";
import type { Stage, StageTime } from "../../core/stages.js";
import { Rates } from "../../core/step-limits.js";
import { Physics } from "../../physics/physics.js";
import { lineOf } from "../../problem/model.js";
import { Capacity } from "../terms/capacity.js";
import { addForce } from "../terms/force.js";
import { Inflow } from "../terms/inflow.js";
import { diffusivityOf } from "../terms/internal-energy.js";
import { Source } from "../terms/source.js";
import type { Direction, LineScheme, Method } from "../lines/direction.js";
import { Transfer, type Layout, type Lines } from "../lines/layout.js";

/** A reaction counts so many times as much as a diffusion: its growth must be followed closely. */
const REACTION = 4;
/** The rounds of the power method: all, and those of a guess that does while W adds a slight share. */
const POWER_METHOD = { rounds: 16, guess: 3, slight: 0.15 };
/** A sink may shorten the Euler step along the lines by at most this share. */
const MOST_TAKEN = 0.9;

/** The projections of the terms of q other than its own H'. Those of other species are external. */
export interface Field {
  readonly own: readonly Rows[];
  readonly external: readonly Rows[];
  /** Every species at the nodes. */
  readonly densities: readonly Rows[];
  /** Whether `own` is the whole of it already, with the external terms and the force. */
  readonly whole?: boolean;
}

export function densityOn({ cells, lines, basis, element }: Layout, empty?: number): Density {
  const delta = new Scalar(cells.machine);
  return cells === lines[0]
    ? new LineDensity(lines[0], basis, delta, empty === undefined ? delta : { value: empty })
    : new Density(cells, element, delta);
}

export class Species extends Rates {
  readonly directions: readonly Direction[];
  readonly schemes: readonly LineScheme[];
  readonly source?: Source;
  readonly inflows: readonly Inflow[];
  /** They bring ρ_h to the lines. */
  readonly restrict: Pass[] = [];
  private readonly prepare: Pass[] = [];
  private readonly limiter: Pass[];
  private readonly radii: number[] = [];

  constructor(
    private readonly layout: Layout,
    readonly rho: Density,
    readonly physics: Physics,
    field: Field,
    private readonly method: Method,
    private readonly time: StageTime,
  ) {
    super();
    const { lines, cells } = layout;
    this.directions = cells === lines[0] ? [this.itself(field)] : this.acrossPlane(field);
    if (!field.whole) this.prepare.push(...this.directions.flatMap(addForce));
    this.schemes = this.directions.map((direction) => method.along(direction));
    this.inflows = this.directions.flatMap((direction, d) => Inflow.on(direction, this.schemes[d]));
    const line = cells === lines[0] ? this.schemes[0] : undefined;
    this.source = Source.on(line?.profile ?? rho, rho, physics, field.densities, time.t);
    if (this.source) line?.supplies?.push(this.source.gain[0]);
    this.limiter = method.limiter(rho, this.directions);
  }

  private itself({ own, external, whole }: Field): Direction {
    const { layout, physics, time } = this;
    return {
      lines: layout.lines[0],
      rho: this.rho as LineDensity,
      physics,
      onEachLine: () => [physics],
      field: [...own, ...(whole ? [] : external)],
      external,
      dH: physics.model.H?.derivative,
      diffusivity: diffusivityOf(physics),
      t: time.t,
      dt: time.eulerDt,
    };
  }

  /**
   * An Euler step is the mean of one of twice the length along the rows, and one along the columns.
   * So the lines' positive averages, and their dissipation, add up to those of the plane.
   */
  private acrossPlane({ own, external }: Field): Direction[] {
    const { layout, rho, physics, method, time } = this;
    const { cells, basis } = layout;
    const dH = physics.model.H?.derivative;
    // Rows and columns share q_h, for the energy law. At a Dirichlet side there is none to keep.
    const q = new EnergyFlux(rho, [...own, ...external], physics.open ? undefined : dH);
    this.prepare.push(...q.passes);
    const dt = new Scalar(cells.machine);
    const empty = method.empty === undefined ? rho.delta : { value: method.empty };
    return layout.lines.map((lines) => {
      const along = new LineDensity(lines, basis, rho.delta, empty);
      const given = new Transfer(lines, q.q);
      this.restrict.push(
        ...new Transfer(lines, rho.modes, along.modes).passes(cells.cells, "restrict"),
      );
      this.prepare.push(...given.passes(cells.cells, "restrict"));
      let each: Physics[] | undefined;
      return {
        lines,
        rho: along,
        physics,
        onEachLine: () => (each ??= this.physicsAlong(lines)),
        field: [given.along],
        external: [given.along],
        dH: physics.open ? dH : undefined,
        diffusivity: diffusivityOf(physics),
        t: time.t,
        dt,
      };
    });
  }

  private physicsAlong({ places, direction }: Lines): Physics[] {
    const { model, elements } = this.physics;
    return places.map((at) => new Physics(lineOf(model, direction, at), elements.axes[direction]));
  }

  get stage(): Stage {
    const { rho, schemes, directions, source, inflows, time } = this;
    const { cells } = this.layout;
    const planar = directions.length > 1;
    const extend = directions.flatMap(({ lines, rho: along }, d) =>
      new Transfer(lines, rho.rate, along.rate, d > 0).passes(cells.cells, "extend"),
    );
    return {
      evaluate: [
        ...(planar && (this.physics.hasLocal || source) ? rho.passes : []),
        ...this.restrict,
        ...this.prepare,
        ...schemes.flatMap(({ stage }) => stage.evaluate),
        ...[...inflows, ...(source ? [source] : [])].flatMap(({ evaluate }) => evaluate),
      ],
      correct: [
        ...(planar ? [() => this.setStepAlongLines()] : []),
        ...schemes.flatMap(({ stage }) => stage.correct),
      ],
      rate: [
        ...schemes.flatMap(({ stage }) => stage.rate),
        ...inflows.map(({ rate }) => rate),
        ...extend,
        ...(source ? [source.rate] : []),
        ...Capacity.check(rho, this.physics.capacity, time),
      ],
      limit: this.limiter,
    };
  }

  /** The lines must leave what a sink is about to take. */
  setStepAlongLines(): void {
    if (this.directions.length === 1) return;
    const dt = this.time.eulerDt.value;
    const taken = Math.min(dt * (this.source?.fastestSink() ?? 0), MOST_TAKEN);
    this.directions[0].dt.value = (2 * dt) / (1 - taken);
  }

  /** Sets the rates from those along the lines, and from W and the reactions. */
  conclude(): void {
    const { schemes, inflows } = this;
    let peak = 0;
    let inflow = 0;
    this.diffusion = this.drift = this.outflow = 0;
    for (let d = 0; d < schemes.length; d++) {
      const { limits } = schemes[d];
      this.diffusion += limits.diffusion;
      this.drift += limits.drift;
      this.outflow = Math.max(this.outflow, schemes.length * limits.outflow);
      peak = Math.max(peak, limits.peak);
    }
    for (let n = 0; n < inflows.length; n++) inflow = Math.max(inflow, inflows[n].reaction);
    const source = this.source?.reaction() ?? 0;
    const reaction = schemes.length === 1 ? Math.max(inflow, source) : 2 * inflow + source;
    const { rounds, guess, slight } = POWER_METHOD;
    const rough = schemes.length > 1 && this.radius(guess) * peak < slight * this.diffusion;
    this.diffusion += this.radius(rough ? guess : rounds) * peak + REACTION * reaction;
    this.outflow += reaction;
  }

  /** A strong W is stiff even with H = 0. */
  private radius(rounds: number): number {
    return (this.radii[rounds] ??= this.method.interaction(this.physics, rounds));
  }
}
