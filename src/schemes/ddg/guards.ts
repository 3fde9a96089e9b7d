/** Wraps each of a user's parts once, so that the numerics can take every part on trust. */
import { closest } from "fastest-levenshtein";
import type { Elements } from "../../core/elements.js";
import type { Part } from "../../core/part.js";
import { withScope } from "../../core/passes.js";
import type { Quadrature } from "../../core/quadratures.js";
import type { Correction } from "../../core/scheme/corrections.js";
import {
  fluxes,
  mobilities,
  type Edge,
  type Flux,
  type Mobility,
} from "../../core/scheme/fluxes.js";
import { brief, checkNumbers, firstNotFinite, refuse } from "../../problem/checks.js";
import { PartFailure } from "../../problem/parts.js";
import { limiters, type Limiter, type LineCell } from "./limiters.js";
import type { Operator } from "./operator.js";
import { ownMethod } from "./own-method.js";

export function guardFlux(flux: Flux): Flux {
  const scope = { own: ownMethod(flux, flux.gradient, { fluxes }) };
  const gradient = withScope(scope, ({ own }) => (at: Edge): number => {
    let returned: number;
    try {
      returned = own(at);
    } catch (thrown) {
      throw new PartFailure("flux", flux, at.index, { thrown });
    }
    if (Number.isFinite(returned)) return returned;
    throw new PartFailure("flux", flux, at.index, { returned, ...misread(scope.own, at) });
  });
  return { name: flux.name, gradient };
}

export function guardMobility(mobility: Mobility): Mobility {
  const scope = {
    own: ownMethod(mobility, mobility.average, { mobilities }),
    two: mobility.average.length === 2,
  };
  const average = withScope(
    scope,
    ({ own, two }) =>
      (left: number, right: number, at: Edge): number => {
        let returned: number;
        try {
          // A third argument with a default keeps it.
          returned = two ? own(left, right) : own(left, right, at);
        } catch (thrown) {
          throw new PartFailure("mobility", mobility, at.index, { thrown });
        }
        if (Number.isFinite(returned)) return returned;
        const cause = misread((seen) => two || own(left, right, seen), at);
        throw new PartFailure("mobility", mobility, at.index, { returned, ...cause });
      },
  );
  return { name: mobility.name, average };
}

export function guardCorrection(correction: Correction): Correction {
  const scope = { own: ownMethod(correction, correction.applies) };
  const applies: Correction["applies"] = withScope(scope, ({ own }) => (trouble) => {
    const { index } = trouble as { index?: number };
    let returned: boolean;
    try {
      returned = own(trouble);
    } catch (thrown) {
      throw new PartFailure("correction", correction, index, { thrown });
    }
    if (typeof returned === "boolean") return returned;
    throw new PartFailure("correction", correction, index, {
      returned,
      ...misread(scope.own, trouble),
    });
  });
  return { name: correction.name, applies };
}

export function guardLimiter(limiter: Limiter): Limiter {
  const check = (cell: LineCell, kept: Float64Array, result: unknown): void => {
    // New coefficients in an array of their own would be ignored without a word.
    const returned = (cell.coefficients === kept ? result : cell.coefficients) as number[];
    const copied = typeof returned === "object" && returned?.length === kept.length;
    if (copied && kept.some((c, j) => !Object.is(c, returned[j]))) {
      const wanted = "a change in place, as by cell.coefficients.set(…)";
      throw new PartFailure("limiter", limiter, cell.place, { returned, wanted });
    }
    if (firstNotFinite(kept) < 0) return;
    const fault = {
      returned: [...kept],
      ...misread((seen) => limiter.limit(seen), cell.restored()),
    };
    throw new PartFailure("limiter", limiter, cell.place, fault);
  };
  const scope = { own: ownMethod(limiter, limiter.limit, { limiters }) };
  const limit = withScope(scope, ({ own }) => (cell: LineCell): void => {
    const kept = cell.coefficients;
    let result: unknown;
    try {
      result = own(cell);
    } catch (thrown) {
      throw new PartFailure("limiter", limiter, cell.place, { thrown });
    }
    let size = 0;
    for (let j = 0; j < kept.length; j++) size += Math.abs(kept[j]);
    const plain = typeof result !== "object" && cell.coefficients === kept;
    if (!plain || !Number.isFinite(size)) check(cell, kept, result);
  });
  return { name: limiter.name, limit };
}

/** Runs a part that has failed once more, to find a field that it reads and that does not exist. */
function misread<Shown extends object>(
  part: (shown: Shown) => unknown,
  shown: Shown,
): { missing?: string[] } {
  let missing: string | undefined;
  const get = (target: Shown, key: string | symbol): unknown => {
    if (typeof key === "string" && !(key in target)) missing ??= key;
    return Reflect.get(target, key);
  };
  try {
    part(new Proxy(shown, { get }));
  } catch {
    // Its first failure is the one to report.
  }
  const fields: string[] = [];
  for (
    let owner: object = shown;
    owner !== Object.prototype;
    owner = Object.getPrototypeOf(owner) as object
  ) {
    fields.push(...Object.getOwnPropertyNames(owner));
  }
  return missing === undefined ? {} : { missing: [missing, closest(missing, fields)] };
}

function attempt<T>(kind: string, part: Part, f: () => T): T {
  try {
    return f();
  } catch (thrown) {
    throw new PartFailure(kind, part, undefined, { thrown });
  }
}

export function guardOperator(operator: Operator): Operator {
  return {
    name: operator.name,
    apply(rho, q, dg, { beta0, beta1 }): ReturnType<Operator["apply"]> {
      const returned = attempt("operator", operator, () =>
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
      const rule = attempt("quadrature", quadrature, () => quadrature.rule(degree));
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
