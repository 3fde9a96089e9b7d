import { uniformEdges } from "../../core/axis.js";
import type { Basis } from "../../core/basis.js";
import { Elements } from "../../core/elements.js";
import { Mesh } from "../../core/mesh.js";
import matrices from "../../numerics/ml-matrix.cjs";
import { messageOf } from "../../problem/checks.js";
import type { Tableau } from "../explicit/tableau.js";
import { fluxes, mobilities } from "../paper/fluxes.js";
import type { Ends, WeakForm } from "../paper/weak-form.js";
import { weakForm, type OperatorParts } from "./operator.js";

/** Enough for the extreme modes, which have a period of one or two cells or sit at a wall. */
const PROBE_CELLS = 6;
/** Small, so that a nonlinear flux is linearised about a constant state. */
const PERTURBATION = 2 ** -30;

export interface Spectrum {
  /** The eigenvalues of h² times the DDG Laplacian. */
  readonly eigenvalues: readonly { re: number; im: number }[];
  readonly radius: number;
  /** The largest real part, or 0 if it is round-off. The scheme is stable only if it is 0. */
  readonly growth: number;
}

/** The latest spectra of the paper's flux. A user's parts may have a state, so theirs are not kept. */
const spectra = new Map<string, Spectrum>();
const KEPT_SPECTRA = 64;

/**
 * The spectrum for any flux: periodic, or between the given ends (undefined is a wall). The width h
 * matters only to a flux that does not scale like the paper's.
 */
export function laplacianSpectrum(
  basis: Basis,
  parts: OperatorParts,
  ends?: Ends,
  h: number = 1,
): Spectrum {
  const { flux, mobility, operator, beta0, beta1, symmetry } = parts;
  const builtIn = flux === fluxes.ddg && Object.values(mobilities).includes(mobility) && !operator;
  if (!builtIn) return measureSpectrum(basis, parts, ends, h);
  const rule = [basis.degree, ...basis.nodes, ...basis.weights];
  const key = JSON.stringify([rule, mobility.name, beta0, beta1, symmetry, ends, h]);
  if (spectra.size === KEPT_SPECTRA) spectra.clear();
  if (!spectra.has(key)) spectra.set(key, measureSpectrum(basis, parts, ends, h));
  return spectra.get(key)!;
}

function measureSpectrum(
  basis: Basis,
  parts: OperatorParts,
  ends: Ends | undefined,
  h: number,
): Spectrum {
  const space = Mesh.line(uniformEdges([0, PROBE_CELLS * h], PROBE_CELLS), basis.degree, !ends);
  const laplacian = laplacianOf(weakForm(new Elements(space, basis), parts, ends));
  const q = new Float64Array(space.size);
  const out = new Float64Array(space.size);
  const columns = Array.from(q, (_, n) => {
    q.fill(0)[n] = PERTURBATION;
    try {
      laplacian(q, out);
    } catch (cause) {
      const when = "before the first step, when tried with ρ = 1 on both sides and q near 0";
      throw new Error(`${messageOf(cause)} ${when}.`, { cause });
    }
    return Array.from(out, (value) => (value * h * h) / PERTURBATION);
  });
  const { realEigenvalues, imaginaryEigenvalues } = new matrices.EigenvalueDecomposition(columns);
  const eigenvalues = realEigenvalues.map((re, n) => ({ re, im: imaginaryEigenvalues[n] }));
  const radius = Math.max(...eigenvalues.map(({ re, im }) => Math.hypot(re, im)));
  const growth = Math.max(...realEigenvalues);
  return { eigenvalues, radius, growth: growth > 1e-7 * radius ? growth : 0 };
}

/** The real eigenvalue that would limit this method's step as much as the whole spectrum does. */
export function effectiveRadius({ eigenvalues, radius }: Spectrum, tableau: Tableau): number {
  const complex = eigenvalues.filter(({ re, im }) => im > 1e-6 * radius && re < 0);
  const limits = complex.map(
    ({ re, im }) =>
      (Math.hypot(re, im) * tableau.diffusionReach) / tableau.reach(Math.atan2(im, re)),
  );
  return Math.max(radius, ...limits);
}

/** The function 1 in V_h. */
export function unitDensity(space: Mesh): Float64Array {
  return new Float64Array(space.size).map((_, n) => (n % space.modes === 0 ? 1 : 0));
}

/** Makes q ↦ ∂xx q, the form at unit mobility. It overwrites `out`. */
export function laplacianOf(form: WeakForm): (q: Float64Array, out: Float64Array) => void {
  const one = unitDensity(form.dg.space);
  return (q, out) => {
    form.evaluate(one, q);
    form.addRate(form.central, out.fill(0));
  };
}
