import type { Physics } from "../../physics/physics.js";
import type { StepTime } from "../explicit/explicit-stepper.js";
import type { Rates } from "../explicit/rates.js";
import type { SpatialScheme } from "../explicit/shu-osher.js";
import type { Tableau } from "../explicit/tableau.js";
import { CorrectionSearch, type Correction } from "./corrections.js";
import { CellLimiter, limiters, type Limiter } from "./limiters.js";
import type { Quadrature } from "./quadratures.js";
import type { Transport } from "./semi-discrete.js";
import type { FormParts } from "./weak-form.js";

/** All that the method leaves to choose. */
export interface Parts extends FormParts {
  readonly quadrature: Quadrature;
  readonly correction: Correction;
  readonly limiter: Limiter;
  readonly tableau: Tableau;
}

/** The hybrid algorithm of Section 4.2, one Runge–Kutta stage at a time. */
export class Hybrid implements SpatialScheme {
  readonly flux: Float64Array;
  readonly gained: Float64Array;
  readonly marks: CorrectionSearch;
  readonly counts = { stages: 0, correctedStages: 0 };
  private readonly limiter: CellLimiter;
  private readonly field: Float64Array;
  private readonly gain: Float64Array;
  /** For each cell: its largest diffusivity, and its velocity per unit of ∂x q. */
  private readonly diffusivity: Float64Array;
  private readonly speeds: Float64Array;
  /** The width of each cell's narrowest neighbour, itself included. */
  private readonly narrowest: Float64Array;

  constructor(
    readonly physics: Physics,
    readonly transport: Transport,
    readonly rates: Rates,
    private readonly parts: Parts,
  ) {
    const { space } = physics;
    this.field = new Float64Array(space.size);
    this.gain = new Float64Array(space.size);
    this.marks = new CorrectionSearch(space, parts.correction, this.gain, physics.capacity);
    this.gained = physics.gain.rates;
    this.speeds = new Float64Array(space.cells).fill(1);
    this.flux = this.marks.flux;
    this.limiter = new CellLimiter(space, parts.limiter, physics.capacity);
    this.diffusivity = new Float64Array(space.cells);
    this.narrowest = space.widths.map((h, i, widths) =>
      Math.min(h, widths[space.x.leftOf(i)] ?? h, widths[space.x.rightOf(i + 1)] ?? h),
    );
  }

  /** q_h and the fluxes, and how long a step they allow. */
  evaluate(rho: Float64Array, at: StepTime): void {
    const { physics } = this;
    physics.moveTo(at.t);
    this.transport.evaluate(rho, physics.field.set(rho, this.field), at.t, physics.floor);
    this.measureRates(at);
    physics.gain.set(rho, at.t, this.gain);
    this.rates.addReaction(
      physics.gain.differentiate(1e4 * physics.floor, physics.elements.points),
    );
  }

  /** The DDG flux if it leaves every average positive, and else the corrected one. */
  rate(rho: Float64Array, at: StepTime, out: Float64Array): number {
    const { transport, marks: search, counts } = this;
    const negative = search.choose(rho, at, transport.central, transport.corrected(at));
    out.set(this.gain);
    transport.addRate(search.flux, out);
    counts.stages++;
    if (search.correctedEdges > 0) counts.correctedStages++;
    return negative;
  }

  plainRate(out: Float64Array): Float64Array {
    out.set(this.gain);
    return this.transport.addRate(this.transport.central, out);
  }

  /** From positive averages to a positive ρ_h. */
  limit(rho: Float64Array): void {
    if (this.parts.limiter !== limiters.none) this.transport.liftEnds?.(rho);
    this.limiter.delta = this.physics.floor;
    this.limiter.apply(rho);
  }

  /** The largest values that enter the CFL conditions, for stability and of Theorem 3.3. */
  private measureRates(at: StepTime): void {
    const { diffusivity, speeds, narrowest } = this;
    const { gradient, dq, mobility } = this.transport.form;
    const { cells, modes, widths } = this.physics.space;
    const density = this.physics.stiffness.measure(at.t, diffusivity, speeds);
    let diffusion = 0;
    let crossing = 0;
    let speed = 0;
    for (let i = 0; i < cells; i++) {
      const atEdges = Math.max(Math.abs(gradient[i]), Math.abs(gradient[i + 1]));
      const inside = Math.max(Math.abs(dq.right[i]), Math.abs(dq.left[i + 1]));
      diffusion = Math.max(diffusion, diffusivity[i] / (narrowest[i] * narrowest[i]));
      crossing = Math.max(crossing, (speeds[i] * atEdges) / widths[i]);
      if (mobility[i * modes] !== 0) speed = Math.max(speed, (speeds[i] * inside) / widths[i]);
    }
    this.rates.set(diffusion, density, Math.max(speed, crossing), crossing);
  }
}
