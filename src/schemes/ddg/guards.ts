/** Wraps each of a user's parts once, so that the numerics can take every part on trust. */
import type { Elements } from "../../core/elements.js";
import { brief, checkNumbers, firstNotFinite, refuse } from "../../problem/checks.js";
import { PartFailure } from "../../problem/parts.js";
import type { Correction } from "../paper/corrections.js";
import type { Edge, Flux, Mobility } from "../paper/fluxes.js";
import type { Limiter } from "../paper/limiters.js";
import type { Quadrature } from "../paper/quadratures.js";
import type { Operator } from "./operator.js";

export function guardFlux(flux: Flux): Flux {
  return {
    name: flux.name,
    gradient(at: Edge): number {
      let returned: number;
      try {
        returned = flux.gradient(at);
      } catch (thrown) {
        throw new PartFailure("flux", flux, at.index, { thrown });
      }
      if (Number.isFinite(returned)) return returned;
      throw new PartFailure("flux", flux, at.index, { returned });
    },
  };
}

export function guardMobility(mobility: Mobility): Mobility {
  return {
    name: mobility.name,
    average(left: number, right: number, at: Edge): number {
      let returned: number;
      try {
        // A third argument with a default keeps it.
        returned =
          mobility.average.length === 2
            ? mobility.average(left, right)
            : mobility.average(left, right, at);
      } catch (thrown) {
        throw new PartFailure("mobility", mobility, at.index, { thrown });
      }
      if (Number.isFinite(returned)) return returned;
      throw new PartFailure("mobility", mobility, at.index, { returned });
    },
  };
}

/** For the parts that are not called often enough for a closure to matter. */
function attempt<T>(kind: string, part: { name: string }, cell: number | undefined, f: () => T): T {
  try {
    return f();
  } catch (thrown) {
    throw new PartFailure(kind, part, cell, { thrown });
  }
}

export function guardCorrection(correction: Correction): Correction {
  return {
    name: correction.name,
    applies(trouble): boolean {
      const { index } = trouble as { index?: number };
      const returned = attempt("correction", correction, index, () => correction.applies(trouble));
      if (typeof returned === "boolean") return returned;
      throw new PartFailure("correction", correction, index, { returned });
    },
  };
}

export function guardLimiter(limiter: Limiter): Limiter {
  return {
    name: limiter.name,
    limit(cell): void {
      const { coefficients: kept, index } = cell;
      const result: unknown = attempt("limiter", limiter, index, () => limiter.limit(cell));
      // New coefficients in an array of their own would be ignored without a word.
      const returned = (cell.coefficients === kept ? result : cell.coefficients) as number[];
      const copied = typeof returned === "object" && returned?.length === kept.length;
      if (copied && kept.some((c, j) => !Object.is(c, returned[j]))) {
        const wanted = "a change in place, as by cell.coefficients.set(…)";
        throw new PartFailure("limiter", limiter, index, { returned, wanted });
      }
      if (firstNotFinite(kept) < 0) return;
      throw new PartFailure("limiter", limiter, index, { returned: [...kept] });
    },
  };
}

export function guardOperator(operator: Operator): Operator {
  return {
    name: operator.name,
    apply(rho, q, dg, { beta0, beta1 }): ReturnType<Operator["apply"]> {
      const returned = attempt("operator", operator, undefined, () =>
        operator.apply(rho, q, dg, { beta0, beta1 }),
      );
      const { rate, flux = new Float64Array(dg.cells + 1) } = returned ?? {};
      if (rate?.length !== rho.length || flux?.length !== dg.cells + 1) {
        const wanted = `{ rate, flux }, with a rate as long as rho, and a flux on each of dg.cells + 1 edges`;
        throw new PartFailure("operator", operator, undefined, { returned, wanted });
      }
      const [n, e] = [firstNotFinite(rate), firstNotFinite(flux)];
      if (n < 0 && e < 0) {
        if (returned.flux) checkFlux(operator, rate, flux, dg);
        return returned;
      }
      const cell = n < 0 ? Math.min(e, dg.cells - 1) : Math.floor(n / dg.modes);
      throw new PartFailure("operator", operator, cell, { returned: n < 0 ? flux[e] : rate[n] });
    },
  };
}

/** A flux that does not belong to the rate would only show when it is needed, next to a vacuum. */
function checkFlux(
  operator: Operator,
  rate: ArrayLike<number>,
  flux: ArrayLike<number>,
  dg: Elements,
): void {
  const { cells, modes, widths } = dg;
  let size = 0;
  for (let e = 0; e <= cells; e++) size = Math.max(size, Math.abs(flux[e]));
  for (let i = 0; i < cells; i++) {
    const returned = (flux[i + 1] - flux[i]) / widths[i];
    if (Math.abs(returned - rate[i * modes]) * widths[i] <= 1e-9 * size) continue;
    const wanted = `${brief(rate[i * modes])} as (flux[i + 1] - flux[i]) / h, which must be the rate of the average`;
    throw new PartFailure("operator", operator, i, { returned, wanted });
  }
}

export function guardQuadrature(quadrature: Quadrature): Quadrature {
  return {
    name: quadrature.name,
    rule(degree): ReturnType<Quadrature["rule"]> {
      const rule = attempt("quadrature", quadrature, undefined, () => quadrature.rule(degree));
      const field = `The quadrature ${JSON.stringify(quadrature.name)}: rule(${degree})`;
      const nodes = checkNumbers(`${field}.nodes`, rule?.nodes);
      const weights = checkNumbers(`${field}.weights`, rule.weights);
      if (nodes.length <= degree || nodes.some((s) => Math.abs(s) > 1)) {
        refuse(`${field}.nodes`, nodes, `it must hold at least ${degree + 1} points of [-1, 1]`);
      }
      if (weights.length !== nodes.length || Math.abs(weights.reduce((a, b) => a + b) - 2) > 1e-9) {
        refuse(`${field}.weights`, weights, "it must hold a weight for each node, and sum to 2");
      }
      return { nodes, weights };
    },
  };
}
