/** The largest values of a state, from which `time-step.ts` takes Δt. */
import { Scalar, type Pass } from "./passes.js";
import type { Density } from "./scheme/density.js";

/** How fast a state can change, each as 1/time. */
export class Rates {
  /** The spectral radius of the diffusion. */
  diffusion: number = NaN;
  /** The spectral radius of the transport. */
  drift: number = NaN;
  /** A forward Euler step of at most 1/outflow keeps the averages positive. */
  outflow: number = NaN;
}

/** The largest ρH''(ρ) between two densities. */
export type Diffusivity = (low: number, high: number) => number;

export class StepLimits extends Rates {
  /** The largest ρ_h. */
  peak: number = NaN;
  /** For each cell: its largest diffusivity, and its velocity per unit of ∂x q. */
  readonly diffusivity: Float64Array;
  readonly speed: Float64Array;
  /** So far in this stage: the largest ρ_h, ρH''/h², |∂x q|/h, and the last on an edge. */
  readonly largest: Record<"density" | keyof Rates, Scalar>;
  /** They set `diffusivity`. */
  inCells: Pass[];

  constructor(
    readonly rho: Density,
    /** What each rate is a multiple of its largest value. It depends on the degree and the flux. */
    private readonly constants: Rates,
    private readonly diffusivityOf: Diffusivity,
    /** What stands for 1/h² in each cell. */
    readonly perWidthSquared: Float64Array,
  ) {
    super();
    const { mesh } = rho;
    const [density, diffusion, drift, outflow] = [0, 1, 2, 3].map(() => new Scalar(mesh.machine));
    this.largest = { density, diffusion, drift, outflow };
    [this.diffusivity] = mesh.scratch(1);
    this.speed = mesh.row().fill(1);
    this.inCells = [mesh.cells.each(this, this.findRange)];
  }

  get passes(): Pass[] {
    return [...this.inCells, this.rho.mesh.cells.each(this, this.countCell)];
  }

  countDiffusion(i: number, diffusivity: number): void {
    this.largest.diffusion.keepMax(diffusivity * this.perWidthSquared[i]);
  }

  /** Sets the rates, once every cell has been seen. */
  conclude(): void {
    const { constants } = this;
    const { density, diffusion, drift, outflow } = this.largest;
    this.peak = density.value;
    this.diffusion = constants.diffusion * diffusion.value;
    this.drift = constants.drift * drift.value;
    this.outflow = constants.outflow * outflow.value;
    density.value = diffusion.value = drift.value = outflow.value = 0;
  }

  private findRange(i: number): void {
    const { nodes } = this.rho;
    const floor = this.rho.delta.value;
    let high = floor;
    let low = Infinity;
    for (let g = 0; g < nodes.length; g++) {
      if (nodes[g][i] > high) high = nodes[g][i];
      if (nodes[g][i] < low) low = nodes[g][i];
    }
    this.largest.density.keepMax(high);
    this.diffusivity[i] = this.diffusivityOf(low > floor ? low : floor, high);
  }

  private countCell(i: number): void {
    this.countDiffusion(i, this.diffusivity[i]);
  }
}
