import { AdaptiveRule, type Visitor } from "./adaptive.js";
import type { Axis } from "./axis.js";

/** With so many parts to start from, a coarse mesh misses no peak. */
const FIRST_PANELS = 128;

export interface Projection {
  readonly coefficients: Float64Array;
  /** An estimate of the integration error that refinement could not remove. */
  readonly unresolved: number;
  /** Where the function is not integrable, if anywhere. */
  readonly pole?: number | readonly number[];
}

/**
 * The L² projection of f onto V_h, with jumps and kinks integrated to near round-off.
 * The domain is first cut into at least `panels` parts. `squares` gets each cell's ∫f².
 */
export function projectOnLine(
  axis: Axis,
  f: (x: number) => number,
  panels: number = FIRST_PANELS,
  squares?: Float64Array,
): Projection {
  const { cells, modes, edges, widths } = axis;
  const coefficients = new Float64Array(axis.size);
  const rule = new AdaptiveRule(f, axis.degree);
  // Legendre's recurrence, with its divisions done once: the search for peaks visits many nodes.
  const lag = Float64Array.from({ length: modes }, (_, j) => j / (j + 1));
  let i = 0;
  const visit: Visitor = (x, weight, value) => {
    if (value === 0) return;
    if (squares) squares[i] += weight * value * value;
    const s = axis.reference(i, x);
    let older = 0;
    let term = weight * value;
    for (let j = 0, at = i * modes; j < modes; j++) {
      coefficients[at + j] += term;
      const next = s * term + lag[j] * (s * term - older);
      older = term;
      term = next;
    }
  };
  for (; i < cells; i++) {
    rule.integrate(edges[i], edges[i + 1], visit, Math.ceil((panels * widths[i]) / axis.length));
    // Far from the origin the rounded edges differ from the nominal width.
    const width = edges[i + 1] - edges[i];
    for (let j = 0; j < modes; j++) coefficients[i * modes + j] *= (2 * j + 1) / width;
  }
  return { coefficients, unresolved: rule.unresolved, pole: rule.pole };
}
