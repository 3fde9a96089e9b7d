import { uniformEdges } from "../../core/axis.js";
import type { Basis } from "../../core/basis.js";
import { Elements } from "../../core/elements.js";
import { Mesh } from "../../core/mesh.js";
import { fluxes, mobilities } from "../../core/scheme/fluxes.js";
import { WeakForm, type FormParts } from "../../core/scheme/weak-form.js";
import type { Tableau } from "../../core/tableau.js";
import matrices from "../../numerics/ml-matrix.cjs";
import { messageOf } from "../../problem/checks.js";
import { laplacianOf, type Form } from "../explicit/laplacian.js";
import { withOperator, type Operator } from "./operator.js";

export type OperatorParts = FormParts & { readonly operator?: Operator };

/** How a form meets a Dirichlet end, as `WeakForm.openEnd` takes it. Undefined is a wall. */
export type Ends = readonly ({ readonly penalty: number; readonly share: number } | undefined)[];

/** Enough for the extreme modes, which have a period of one or two cells or sit at a wall. */
const PROBE_CELLS = 6;
/** Small, so that a nonlinear flux is linearised about a constant state. */
const PERTURBATION = 2 ** -30;

export interface LaplacianSpectrum {
  /** The eigenvalues of h² times the DDG Laplacian. */
  readonly eigenvalues: readonly { re: number; im: number }[];
  readonly radius: number;
  /** The largest real part, or 0 if it is round-off. The scheme is stable only if it is 0. */
  readonly growth: number;
}

/** The latest spectra of the paper's flux. A user's parts may have a state, so theirs are not kept. */
const spectra = new Map<string, LaplacianSpectrum>();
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
): LaplacianSpectrum {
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
): LaplacianSpectrum {
  const space = Mesh.line(uniformEdges([0, PROBE_CELLS * h], PROBE_CELLS), basis.degree, !ends);
  const laplacian = laplacianOf(new Elements(space, basis), formOf(parts, ends));
  const q = new Float64Array(space.size);
  const columns = Array.from(q, (_, n) => {
    q.fill(0)[n] = PERTURBATION;
    try {
      return Array.from(laplacian(q), (value) => (value * h * h) / PERTURBATION);
    } catch (cause) {
      const when = "before the first step, when tried with ρ = 1 on both sides and q near 0";
      throw new Error(`${messageOf(cause)} ${when}.`, { cause });
    }
  });
  const { realEigenvalues, imaginaryEigenvalues } = new matrices.EigenvalueDecomposition(columns);
  const eigenvalues = realEigenvalues.map((re, n) => ({ re, im: imaginaryEigenvalues[n] }));
  const radius = Math.max(...eigenvalues.map(({ re, im }) => Math.hypot(re, im)));
  const growth = Math.max(...realEigenvalues);
  return { eigenvalues, radius, growth: growth > 1e-7 * radius ? growth : 0 };
}

/** The real eigenvalue that would limit this method's step as much as the whole spectrum does. */
export function effectiveRadius(
  { eigenvalues, radius }: LaplacianSpectrum,
  tableau: Tableau,
): number {
  const complex = eigenvalues.filter(({ re, im }) => im > 1e-6 * radius && re < 0);
  const limits = complex.map(
    ({ re, im }) =>
      (Math.hypot(re, im) * tableau.diffusionReach) / tableau.reach(Math.atan2(im, re)),
  );
  return Math.max(radius, ...limits);
}

/** The weak form with these parts, and with q = 0 and ρ = 1 beyond these ends. */
export function formOf(parts: OperatorParts, ends: Ends = []): Form {
  return (rho, q) => {
    const form = new WeakForm(rho, q, parts);
    const { axis } = rho.mesh;
    ends.forEach((end, side) => {
      const edge = rho.mesh.ends[0][side];
      if (!end) return;
      rho.sides[side === 0 ? "minus" : "plus"][edge] = 1;
      form.onEdges.push(() => form.openEnd(edge, 2 * side - 1, end.penalty, end.share));
    });
    const dg = parts.operator && new Elements(new Mesh([axis], axis.degree), rho.basis);
    if (dg) withOperator(form, parts.operator!, dg);
    return [...form.inCells, ...form.onEdges, ...form.rate];
  };
}
