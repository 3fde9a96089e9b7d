import type { MeshRegion } from "../../numerics/region.js";
import { brief } from "../../problem/checks.js";
import type { Setup } from "../scheme.js";

/** A density below this multiple of δ carries a flux that is wrong by more than a few per cent. */
const UNRESOLVED = 100;
/** In units of the diffusivity. Over a lower crest, ρ is small only because the mass has not yet arrived. */
const LOWEST_BARRIER = 20;
/** Shares of the mass: one well above round-off that did cross, and one that might have left. */
const NOTICED = { crossed: 1e-10, missed: 1e-5 };
/** The dregs of a domain that has drained to this share would make any flux look large. */
const DREGS = 1e-6;

/** Warns when it matters that ρ on a barrier is as small as the δ under its logarithm. */
export class BarrierWatch {
  private last: { t: number; rho: Float64Array };
  private largestMass: number = 0;
  private warned: boolean = false;

  constructor(
    private readonly setup: Setup,
    private readonly region: MeshRegion,
  ) {
    this.last = { t: setup.t, rho: setup.rho.slice() };
  }

  /** It looks whenever the run has doubled its length, and at the end. */
  look(t: number, rho: Float64Array, delta: number): void {
    const { setup, last } = this;
    if (this.warned || (t - last.t < last.t - setup.t && t < setup.tEnd)) return;
    this.last = { t, rho: rho.slice() };
    const { space, field, open } = setup.physics;
    const { modes, widths, dimension } = space;
    this.largestMass = Math.max(this.largestMass, space.integral(last.rho));
    const mass = Math.max(space.integral(last.rho), DREGS * this.largestMass);
    const noticed = NOTICED.crossed * this.largestMass;
    const diffusivity = setup.physics.diffusivity(delta);
    // What δ alone would have carried across each cell that is unresolved.
    const leaks = widths.map((width, i) =>
      Math.max(last.rho[i * modes], rho[i * modes]) < UNRESOLVED * delta
        ? (t - last.t) * diffusivity * delta * width ** (1 - 2 / dimension)
        : 0,
    );
    if (!leaks.some((leak) => UNRESOLVED * leak > noticed)) return;
    const potential = field.set(rho, rho.slice());
    const heights = widths.map((_, i) => potential[i * modes]);
    const lowest = heights.reduce((a, b) => Math.min(a, b));
    const gains = widths.map((width, i) => width * (rho[i * modes] - last.rho[i * modes]));
    for (const { cell, crossed } of this.saddles(heights, gains)) {
      const missed = open && leaks[cell] > NOTICED.missed * mass;
      if (!missed && Math.min(crossed, UNRESOLVED * leaks[cell]) <= noticed) continue;
      if (heights[cell] - lowest < LOWEST_BARRIER * diffusivity) continue;
      const place = space.centre(cell).map((s, d) => `${"xy"[d]} = ${brief(s, 3)}`);
      this.warned = true;
      return setup.warn(
        `The barrier near ${place.join(", ")} is too high to resolve: ρ is below ` +
          `${brief(UNRESOLVED * delta, 1)} there, so the rate at which mass crosses it can be wrong ` +
          "by any factor. Solve with more diffusion, and extrapolate by Arrhenius' law.",
      );
    }
  }

  /**
   * Floods the mesh from below, and finds each cell in which two basins meet, with the mass that
   * has gone from one to the other. What lies beyond the Dirichlet sides is one more basin.
   */
  private saddles(heights: Float64Array, gains: Float64Array): { cell: number; crossed: number }[] {
    const { region } = this;
    const outside = region.cells;
    const gained = Float64Array.from([...gains, Infinity]);
    const joinedTo = new Int32Array(outside + 1).fill(-1).fill(outside, outside);
    const basinOf = (i: number): number => {
      while (joinedTo[i] !== i) i = joinedTo[i] = joinedTo[joinedTo[i]];
      return i;
    };
    const saddles = [];
    for (const cell of [...region.all].sort((i, j) => heights[i] - heights[j])) {
      const beside = this.setup.physics.sides.map(({ dirichlet }, side) =>
        region.beside(cell, side) < 0 && dirichlet ? outside : region.beside(cell, side),
      );
      const basins = [...new Set(beside.filter((i) => joinedTo[i] >= 0).map(basinOf))];
      if (basins.length > 1)
        saddles.push({ cell, crossed: Math.min(...basins.map((i) => Math.abs(gained[i]))) });
      for (const basin of [cell, ...basins]) joinedTo[basin] = cell;
      for (const basin of basins) gained[cell] += gained[basin];
    }
    return saddles;
  }
}
