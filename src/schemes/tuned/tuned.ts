import { Program } from "../../numerics/wasm/program.js";
import type { Stages } from "../explicit/explicit-stepper.js";
import { AlongLines } from "../explicit/along-lines.js";
import type { Hybrid, Parts } from "../paper/hybrid.js";
import { limiters } from "../paper/limiters.js";
import { quadratures } from "../paper/quadratures.js";
import { compileKernels, hasPaperFlux } from "./kernels/kernels.js";
import { isSymmetric } from "./kernels/nodes.js";
import { compilePlane } from "./plane/kernels.js";
import { PlaneStages } from "./plane/stages.js";
import { TunedStages } from "./stages.js";

/** Above this, the search for a minimum in powers of s would round too much. */
const MAX_DEGREE = 8;
/** The terms that it knows of. A problem with any other takes the readable path. */
const TERMS =
  "V, moving V, force, W, kernel, H, source, reaction, dirichlet, inflow, mobility, species".split(
    ", ",
  );
const ROUND_OFF = 1e-12;

/** The stages of this scheme in WebAssembly, or undefined if only the readable path can run it. */
export function tunedStages(
  scheme: Hybrid | AlongLines<Hybrid>,
  parts: Parts & { dirichlet: string },
  rho: Float64Array,
): Stages | undefined {
  const { physics } = scheme;
  const { terms, H: energy } = physics.model;
  const basis = physics.elements.table;
  const form = energy?.form.kind === "custom" ? undefined : energy?.form;
  const covered =
    terms.every((term) => TERMS.includes(term)) &&
    !(physics.mobility && (physics.open || !hasPaperFlux(parts))) &&
    !physics.shared &&
    basis.degree >= 1 &&
    basis.degree <= MAX_DEGREE &&
    isSymmetric(basis) &&
    (parts.limiter === limiters.scaling || parts.limiter === limiters.none);
  if (!covered || !Program.supported()) return undefined;
  const linear = form?.kind === "power" && form.m === 2 && projectsExactly(scheme, parts, rho);
  const H = linear ? ({ kind: "linear", nu: form.nu } as const) : form;
  if (scheme instanceof AlongLines) {
    const plain = !physics.hasOwnLocal && hasPaperFlux(parts) && parts.dirichlet === "pressure";
    if (physics.mobility || (physics.open && !plain)) return undefined;
    const kernels = compilePlane(scheme.physics, parts, H);
    return kernels && new PlaneStages(kernels, scheme, parts, rho);
  }
  const kernels = compileKernels(scheme, parts, H);
  return kernels && new TunedStages(kernels, scheme, parts, rho);
}

/** Whether max(ρ_h, δ) is a polynomial on each cell, from this state on, and the rule keeps it. */
function projectsExactly(
  scheme: Hybrid | AlongLines<Hybrid>,
  parts: Parts,
  rho: Float64Array,
): boolean {
  if (parts.limiter !== limiters.scaling || !scheme.physics.closed) return false;
  if (!Object.values(quadratures).includes(parts.quadrature)) return false;
  // A resumed run may start from the state of another scheme.
  const { modes } = scheme.physics.space;
  const limited = rho.slice();
  scheme.limit(limited);
  return limited.every((c, n) => Math.abs(c - rho[n]) <= ROUND_OFF * rho[n - (n % modes)]);
}
