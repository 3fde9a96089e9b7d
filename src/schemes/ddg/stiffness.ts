import type { Basis } from "../../core/basis.js";
import type { Axis } from "../../core/axis.js";
import { Edge, fluxes, sufficientBeta0 } from "../../core/scheme/fluxes.js";
import type { Rates } from "../../core/step-limits.js";
import type { Tableau } from "../../core/tableau.js";
import { brief, refuse } from "../../problem/checks.js";
import { effectiveRadius, laplacianSpectrum } from "./spectrum.js";
import type { Ends, OperatorParts, LaplacianSpectrum } from "./spectrum.js";

/** Measures the scheme as it is, so the step stays stable for any β and flux. Refuses unstable ones. */
export function measureStiffness(
  axis: Axis,
  basis: Basis,
  parts: OperatorParts,
  ends: Ends,
  tableau: Tableau,
): Rates {
  const k = axis.degree;
  // A user's penalty may grow like 1/h², or lack its 1/h.
  const scales = parts.flux === fluxes.ddg && !parts.operator;
  const h = scales ? 1 : axis.widths.reduce((a, b) => Math.min(a, b));
  const spectra = [laplacianSpectrum(basis, parts, undefined, h)];
  if (!axis.periodic) spectra.push(laplacianSpectrum(basis, parts, ends, h));
  checkStable(spectra, parts, k);
  const lobattoPoints = Math.ceil((k + 3) / 2);
  return {
    diffusion: Math.max(...spectra.map((spectrum) => effectiveRadius(spectrum, tableau))),
    // A close upper bound on the spectral radius of upwind DG transport.
    drift: (k + 1) * (k + 2),
    // 1/ω1 of Theorem 3.3.
    outflow: lobattoPoints * (lobattoPoints - 1),
  };
}

export function checkStable(
  spectra: readonly LaplacianSpectrum[],
  parts: OperatorParts,
  k: number,
): void {
  const growth = Math.max(...spectra.map((spectrum) => spectrum.growth));
  if (growth === 0) return;
  const { flux, mobility, operator, beta0, beta1, symmetry } = parts;
  const mean = mobility.average(1, 1, new Edge(k, beta0, beta1));
  if (Math.abs(mean - 1) > 1e-9) {
    const field = `The mobility ${JSON.stringify(mobility.name)}: average(1, 1)`;
    refuse(field, mean, "the average of equal densities must be that density");
  }
  const culprit = operator
    ? `The operator ${JSON.stringify(operator.name)}`
    : `The flux ${JSON.stringify(flux.name)} with beta0 = ${beta0} and beta1 = ${beta1}` +
      (symmetry === 1 ? "" : `, and symmetry = ${symmetry},`);
  const enough = symmetry === 1 ? ` (above ${brief(sufficientBeta0(k, beta1))} is enough)` : "";
  const advice = operator
    ? "Check the sign of each term, and penalise the jump of q, divided by h."
    : flux === fluxes.ddg
      ? `Raise beta0${enough}, or leave both out.`
      : "Give the flux a larger penalty on the jump of q, divided by h.";
  throw new RangeError(
    `${culprit} is unstable at degree ${k}: a mode grows at the rate ${brief(growth)}/h², ` +
      `whatever the time step. ${advice}`,
  );
}
