import fc from "fast-check";
import { expect, test } from "vitest";
import { uniformEdges } from "../../src/core/axis.js";
import { Elements } from "../../src/core/elements.js";
import { energyNorm } from "../../src/core/measures.js";
import { Mesh } from "../../src/core/mesh.js";
import { ddg, entropy, powerLaw, solve } from "../../src/index.js";
import { checkProblem } from "../../src/problem/system.js";
import { checkParts } from "../../src/schemes/ddg/options.js";
import { Physics } from "../../src/physics/physics.js";
import { sufficientBeta0 } from "../../src/core/scheme/fluxes.js";
import { paperAlone } from "../core/alone.js";
import { drift, quadratic } from "./problems.js";

const CELLS = 7;
const unit = fc.integer({ min: -1000, max: 1000 }).map((n) => n / 1000);
const cases = fc.record({
  degree: fc.integer({ min: 1, max: 4 }),
  boundary: fc.constantFrom("periodic", "zero-flux"),
  H: fc.constantFrom(undefined, entropy(), quadratic, powerLaw({ m: 1.5 })),
  W: fc.constantFrom(undefined, Math.abs, (x) => -Math.exp(-x * x)),
  tilt: unit,
  noise: fc.array(unit, { minLength: 5 * CELLS, maxLength: 5 * CELLS }),
});

function semiDiscrete({ degree, boundary, H, W, tilt }, options) {
  const V = (x) => 5 * tilt * Math.sin(3 * x);
  const model = checkProblem({ domain: [0, 2], initial: () => 1, boundary, H, W, V });
  const space = Mesh.line(
    uniformEdges(model.axes[0].domain, CELLS),
    degree,
    model.axes[0].periodic,
  );
  const dg = new Elements(space);
  const freeEnergy = new Physics(model, dg);
  const parts = checkParts(options)(degree);
  const scheme = paperAlone({ H, W, V }, space, parts);
  return { space, freeEnergy, scheme };
}

test("Theorem 2.1: with β0 above its bound, dE/dt is below a multiple of −‖q‖²_E", () => {
  fc.assert(
    fc.property(cases, (given) => {
      const beta0 = 2 * sufficientBeta0(given.degree, 0.15);
      const { space, freeEnergy, scheme } = semiDiscrete(given, {
        beta0,
        correction: "never",
      });
      const rho = new Float64Array(space.size).map(
        (_, n) => (n % space.modes ? 0 : 1) + given.noise[n] / 20,
      );
      scheme.load(rho);
      const rate = scheme.rate(() => 0).rate;
      const q = freeEnergy.q(rho);
      const slope = space.inner(q, rate);
      expect(slope).toBeLessThanOrEqual(-0.25 * energyNorm(space.x, rho, q) ** 2 + 1e-12);

      // q_h is the gradient of E_h, so that slope is dE/dt.
      const step = 1e-5 / (1 + Math.max(...rate.map(Math.abs)));
      const energyAt = (t) => freeEnergy.energy(rho.map((c, n) => c + t * rate[n]));
      const quotient = (energyAt(step) - energyAt(-step)) / (2 * step);
      expect(Math.abs(quotient - slope)).toBeLessThan(1e-5 * (1 + Math.abs(slope)));
    }),
    { seed: 21, numRuns: 80 },
  );
});

test("Theorem 3.3: under the CFL bound the corrected flux keeps the averages positive, and the mass", () => {
  let savedByCorrection = 0;
  fc.assert(
    fc.property(cases, (given) => {
      const lowestAverage = (correction) => {
        const { space, scheme } = semiDiscrete(given, { correction });
        const rho = Float64Array.from(given.noise.slice(0, space.size));
        for (let n = 0; n < rho.length; n += space.modes) rho[n] = Math.max(rho[n], 0) ** 4;
        rho.set(scheme.load(rho));
        const { dt, rate } = scheme.rate(({ outflow }) => Math.min(0.999 / outflow, 1));
        expect(Math.abs(dt * space.integral(rate))).toBeLessThan(1e-14);
        return Math.min(...rho.map((c, n) => (n % space.modes ? 1 : c + dt * rate[n])));
      };
      for (const correction of ["always", "hybrid", "local"]) {
        expect(lowestAverage(correction)).toBeGreaterThanOrEqual(0);
      }
      if (lowestAverage("never") < 0) savedByCorrection++;
    }),
    { seed: 33, numRuns: 50 },
  );
  expect(savedByCorrection).toBeGreaterThan(10);
});

test("a discrete equilibrium stays put", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 4 }), unit, unit, (degree, a, b) => {
      // H' = 2ρ is linear, so q_h is constant for the projection of (C − V)/2, however rough V is.
      const V = (x) => a * Math.sin(9 * x) + b * Math.abs(x - 0.3);
      const problem = { domain: [0, 1], V, H: quadratic, initial: (x) => (5 - V(x)) / 2 };
      const run = solve(problem, { cells: 6, degree, tEnd: 0.01 });
      expect(run.final.error(run.at(0)).linf).toBeLessThan(1e-12);
    }),
    { seed: 4, numRuns: 20 },
  );
});

test("from positive data the energy falls at every step, and the mass stays", () => {
  fc.assert(
    fc.property(cases, fc.constantFrom("euler", "sspRk3"), (given, stepper) => {
      const { degree, boundary, H = quadratic, W, tilt, noise } = given;
      const initial = (x) =>
        2 + noise[0] * Math.sin(Math.PI * x) + (noise[1] * Math.cos(2 * Math.PI * x)) / 2;
      const V = (x) => tilt * Math.cos(Math.PI * x);
      const options = { cells: 12, degree, tEnd: 2e-3, scheme: ddg({ stepper }) };
      const run = solve({ domain: [0, 2], initial, boundary, H, W, V }, options);
      const rises = run.history.slice(1).map(({ energy }, n) => energy - run.history[n].energy);
      expect(Math.max(...rises)).toBeLessThan(1e-13);
      expect(drift(run)).toBeLessThan(1e-14);
    }),
    { seed: 31, numRuns: 40 },
  );
});
