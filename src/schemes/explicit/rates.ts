import type { Convolution } from "../../core/convolution.js";
import type { Mesh } from "../../core/mesh.js";
import type { Physics } from "../../physics/physics.js";

/** What turns the largest values of a state into `Rates`. Each factor is named for what it gives. */
export interface Stiffness {
  readonly diffusion: number;
  readonly interaction: number;
  readonly drift: number;
  readonly outflow: number;
}

/** A reaction counts so many times as much as a diffusion of the same rate. */
export const REACTION = 4;

/** How fast a state can change, each as 1/time. */
export class Rates {
  /** The spectral radius of the diffusion and of the interaction. */
  diffusion: number = NaN;
  /** The spectral radius of the transport. */
  drift: number = NaN;
  /** A forward Euler step of at most 1/outflow keeps the averages positive (Theorem 3.3). */
  outflow: number = NaN;
  /** The largest mobility. */
  density: number = NaN;
  /** What `addReaction` was given since `set`. */
  reaction: number = 0;

  constructor(private readonly stiffness: Stiffness) {}

  /** From the largest ρH''/h², ρ and |∂x q|/h, and the largest of the last that crosses an edge. */
  set(diffusivity: number, density: number, speed: number, crossing: number): void {
    const { stiffness } = this;
    this.diffusion = stiffness.diffusion * diffusivity + stiffness.interaction * density;
    this.density = density;
    this.reaction = 0;
    this.drift = stiffness.drift * speed;
    this.outflow = stiffness.outflow * crossing;
  }

  /** Adds the fastest rate of a reaction. Its growth must be followed, and not only kept stable. */
  addReaction(rate: number): void {
    this.reaction += rate;
    this.diffusion += REACTION * rate;
    this.outflow += rate;
  }
}

/** The spectral radius of ρ ↦ ∂xx(W∗ρ), by power iteration. A strong W is stiff even with H = 0. */
export function interactionRadius(
  { space, field: { convolution, felt } }: Physics,
  makeLaplacian: () => (q: Float64Array, out: Float64Array) => void,
  iterations: number = 16,
): number {
  const all = [convolution, ...felt.map((other) => other.convolution)].filter(
    (one) => one !== undefined,
  );
  const laplacian = all.length > 0 ? makeLaplacian() : undefined;
  return all.reduce((sum, one) => sum + spectralRadius(space, one, laplacian!, iterations), 0);
}

function spectralRadius(
  space: Mesh,
  convolution: Convolution,
  laplacian: (q: Float64Array, out: Float64Array) => void,
  iterations: number,
): number {
  const [u, field] = [0, 1].map(() => new Float64Array(space.size));
  for (let n = 0; n < u.length; n++) u[n] = Math.sin(n * n + 1);
  let radius = 0;
  let size = normalise(u);
  for (let iteration = 0; iteration < iterations && size > 0; iteration++) {
    convolution.addTo(u, field.fill(0));
    laplacian(field, u);
    size = normalise(u);
    if (iteration >= Math.floor(0.75 * iterations)) radius = Math.max(radius, size);
  }
  return radius;
}

/** Divides u by its largest size, and returns that. */
function normalise(u: Float64Array): number {
  let size = 0;
  for (let n = 0; n < u.length; n++) if (Math.abs(u[n]) > size) size = Math.abs(u[n]);
  for (let n = 0; n < u.length; n++) u[n] /= size;
  return size;
}
