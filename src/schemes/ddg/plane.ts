/** The paper's scheme in the plane: (8b) along rows and columns, and (23) on whole cells. */
import { TensorMinimum } from "../../numerics/tensor-minimum.js";
import type { PlanePhysics } from "../../physics/line.js";
import type { Physics } from "../../physics/physics.js";
import { AlongLines } from "../explicit/along-lines.js";
import { Rates, type Stiffness } from "../explicit/rates.js";
import { Hybrid } from "../paper/hybrid.js";
import { limiters, ROUND_OFF_GUARD, type Cell } from "../paper/limiters.js";
import type { Transport } from "../paper/semi-discrete.js";
import { weakForm } from "./operator.js";
import type { DdgParts } from "./options.js";
import { laplacianOf } from "./spectrum.js";
import { measureStiffness } from "./stiffness.js";

/** The limiter's bound on a cell's minimum: the halvings, and the share by which it may overrate a dip. */
const BOUND = { depth: 12, slack: 0.02 };

export function hybridInPlane(
  physics: PlanePhysics,
  parts: DdgParts,
  transportOf: (line: Physics) => Transport,
): AlongLines<Hybrid> {
  const stiffness: Stiffness[] = [];
  const limiter = new PlaneLimiter(physics);
  const scheme: AlongLines<Hybrid> = new AlongLines(physics, {
    sharesQ: !physics.open,
    onLine(line) {
      const transport = transportOf(line);
      const { axis } = line.line;
      stiffness[axis] ??= measureStiffness(line, parts, transport.ends, parts.tableau);
      return new Hybrid(line, transport, new Rates(stiffness[axis]), parts);
    },
    laplacian: (elements) => laplacianOf(weakForm(elements, parts)),
    limit(rho) {
      if (parts.limiter === limiters.none) return;
      // A user's limiter knows only lines, and cannot keep the sign between them.
      if (parts.limiter !== limiters.scaling)
        scheme.change(rho, (line, along) => line.limit(along));
      else if (physics.open) scheme.change(rho, (line, along) => line.transport.liftEnds?.(along));
      limiter.apply(rho);
    },
  });
  return scheme;
}

/** Shows the scaling limiter each cell in turn, with bounds in the place of its extremes. */
export class PlaneLimiter implements Omit<Cell, "index" | "mesh" | "valueAt"> {
  readonly coefficients: Float64Array;
  readonly capacity: number;
  average: number = NaN;
  delta: number = NaN;
  lowerBound: number = NaN;
  private readonly lowest: TensorMinimum;

  constructor(private readonly physics: PlanePhysics) {
    this.coefficients = new Float64Array(physics.space.modes);
    this.capacity = physics.capacity;
    this.lowest = new TensorMinimum(physics.space.degree, BOUND.depth, BOUND.slack);
  }

  get minimum(): number {
    this.lowest.find(this.coefficients, 0, Math.max(this.delta, ROUND_OFF_GUARD * this.average));
    return this.lowest.lower;
  }

  get maximum(): number {
    const negated = this.coefficients.map((c) => -c);
    this.lowest.find(negated, 0, (ROUND_OFF_GUARD - 1) * this.capacity);
    return -this.lowest.lower;
  }

  apply(rho: Float64Array): void {
    const { coefficients } = this;
    const modes = coefficients.length;
    this.delta = this.physics.floor;
    for (let at = 0; at < rho.length; at += modes) {
      let bound = (this.average = coefficients[0] = rho[at]);
      for (let j = 1; j < modes; j++) bound -= Math.abs((coefficients[j] = rho[at + j]));
      this.lowerBound = bound;
      limiters.scaling.limit(this as unknown as Cell);
      for (let j = 0; j < modes; j++) rho[at + j] = coefficients[j];
    }
  }
}
