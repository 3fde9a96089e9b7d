import { expect, test } from "vitest";
import { ddg, entropy, powerLaw, solve } from "../../src/index.js";
import { failure, gaussian, heat, quietly } from "./problems.js";

const problem = { domain: [-1, 1], initial: () => 1, H: entropy() };
const options = { cells: 8, tEnd: 0.01 };
const square = { value: (r) => r * r, derivative: (r) => 2 * r };

test.each([
  [{ domain: [1, -1] }, /domain is \[ 1, -1 \].*write \[-1, 1\]/],
  [{ domain: [0, Infinity] }, /domain\[1\] is Infinity.*finite/],
  [{ domain: undefined }, /domain is undefined/],
  [{ initial: (x) => x }, /initial\(-1\) is -0.99.*cannot be negative/],
  [{ initial: (x) => Math.sqrt(x) }, /initial\(-1\) is NaN/],
  [{ initial: (x) => 1 / (x * x) }, /initial is not integrable near x = /],
  [{ V: (x) => 1 / (x + 1) ** 2 }, /V is not integrable near x = -1/],
  [{ initial: (x) => 1 / Math.abs(x - 0.3) }, /initial is not integrable near x = 0.3/],
  [{ initial: () => 0 }, /initial is 0 at every point/],
  [{ initial: [1, 2] }, /initial is \[ 1, 2 \].*function/],
  [{ initial: () => {} }, /initial\(.*\) is undefined/],
  [{ V: (x) => (x > 0.4 && x < 0.45 ? NaN : 0) }, /V\(0\.4\d*\) is NaN/],
  [
    {
      V: () => {
        throw new Error("no table");
      },
    },
    /V\(.*\) threw: no table/,
  ],
  [{ W: (x) => x }, /W must be even/],
  [{ W: (x) => Math.exp(-((x - 0.01) ** 2)) }, /W must be even/],
  [{ W: Math.log }, /W\(-.*\) is NaN.*Math.abs/],
  [{ W: (x) => 1 / Math.abs(x) }, /like \|x\|\^-1 at 0.*not integrable/],
  [{ W: (x) => -1 / (x * x) }, /like \|x\|\^-2 at 0.*not integrable/],
  [{ W: (x) => 1 / Math.abs(Math.abs(x) - 0.3) }, /W is not integrable near x = 0.3/],
  [{ H: { value: (r) => -r * r, derivative: (r) => -2 * r } }, /H must be convex/],
  [{ H: { ...square, derivative: (r) => r } }, /H.derivative\(.*slope of H.value/],
  [{ H: { ...square, secondDerivative: () => 1 } }, /H.secondDerivative\(.*slope of H.derivative/],
  [{ H: { value: square.value } }, /H.derivative is undefined/],
  [{ H: entropy }, /H is .*entropy\(\)/],
  [{ boundary: "neumann" }, /boundary is 'neumann'.*"zero-flux"/],
  [{ boundary: { left: "periodic", right: "zero-flux" } }, /boundary.left is 'periodic'/],
  [{ boundary: { left: { dirichlet: -1 }, right: "zero-flux" } }, /boundary.left.dirichlet is -1/],
  [{ boundry: "periodic" }, /no field "boundry". Did you mean "boundary"/],
  [{ tEnd: 1 }, /no field "tEnd". That belongs in solve's second argument/],
  [{ initial: (x) => x > 0 }, /is false.*condition \? 1 : 0/],
  [{ W: (x, y) => (x - y) ** 2 }, /takes 2 arguments and is given only 1/],
  [{ W: (x) => (1 - Math.cos(x)) ** -0.4 }, /is Infinity.*nothing cancels/],
  [{ W: (x) => (Math.abs(x) < 1e-7 ? Infinity : 1) }, /is Infinity.*hard core/],
  [{ W: (x) => Math.sqrt(x * x - 1e-6) }, /is NaN/],
  [{ W: (x) => 1 / (1 - Math.cos(x)) }, /like \|x\|\^-2 at 0/],
  [{ H: { ...square, secondDerivate: () => 2 } }, /Did you mean "secondDerivative"/],
  [{ H: { ...square, derivative: (r) => 2.002 * r } }, /slope of H.value/],
  [{ v: Math.cos }, /no field "v". Did you mean "V"/],
])("a bad problem is refused (%#)", (change, message) => {
  expect(() => solve({ ...problem, ...change }, options)).toThrow(message);
});

test.each([
  [{ cells: 8.5 }, /cells is 8.5.*whole number/],
  [{ cells: 1e9 }, /cells is 1000000000.*to 1000000/],
  [{ cells: undefined }, /either cells/],
  [{ edges: [-1, 1] }, /not both/],
  [{ cells: undefined, edges: [-1, 0.5, 0, 1] }, /edges\[2\] is 0.*sort/],
  [{ cells: undefined, edges: [-1, 0, 2] }, /edges\[2\] is 2.*domain's end, 1/],
  [{ degree: 0 }, /degree is 0.*1 to 16/],
  [{ degree: 1000 }, /degree is 1000/],
  [{ tEnd: NaN }, /tEnd is NaN/],
  [{ tEnd: -1 }, /tEnd is -1/],
  [{ T: 1 }, /Did you mean "tEnd"/],
  [{ N: 8 }, /Did you mean "cells"/],
  [{ beta0: 9 }, /belongs in scheme: ddg/],
  [{ monitors: [{ name: "m", record: () => 1, stopp: () => true }] }, /Did you mean "stop"/],
  [{ tend: 1 }, /Did you mean "tEnd"/],
  [{ saveAt: [0.001, 2] }, /saveAt\[1\] is 2.*raise tEnd/],
  [{ saveAt: 0.001 }, /saveAt is 0.001.*array/],
  [
    { cells: 1e5, saveAt: Array.from({ length: 1e4 }, (_, n) => n * 1e-6) },
    /saved numbers.*shorten saveAt/,
  ],
  [{ dt: 0 }, /dt is 0/],
  [{ scheme: ddg }, /scheme is .*ddg\(\)/],
  [{ scheme: ddg({ beta0: 0.1, beta1: 0 }) }, /beta0 = 0.1 and beta1 = 0 is unstable.*Raise beta0/],
  [{ monitors: [() => 1] }, /monitors\[0\]/],
])("bad options are refused (%#)", (change, message) => {
  expect(() => solve(problem, { ...options, ...change })).toThrow(message);
});

test.each([
  [() => entropy(-1), /D is -1/],
  [() => powerLaw({ m: 1 }), /m is 1.*entropy\(\)/],
  [() => powerLaw({ m: 0.5 }), /nu is 1.*convex only for ν < 0; nu: -1 gives/],
  [() => powerLaw({ m: 2, mu: 1 }), /no field "mu"/],
  [() => ddg({ beta: 3 }), /no field "beta"/],
  [() => ddg({ limiter: "scale" }), /limiter is 'scale'.*"scaling"/],
  [() => ddg({ flux: { name: "mine" } }), /flux.gradient is undefined/],
  [() => ddg({ stepper: { name: "mine", alpha: [[1]], beta: [[2]] } }), /advances time by 2/],
  [() => solve(problem, options).at(0.005), /saved times are \[ 0, 0.01 \]. Add it to saveAt/],
  [() => solve(problem, options).final.rho(3), /x is 3.*domain/],
])("a bad argument is refused (%#)", (call, message) => {
  expect(call).toThrow(message);
});

test("an integrable singularity in the initial data is accepted", () => {
  const run = quietly({ ...problem, initial: (x) => Math.abs(x - 0.3) ** -0.25 }, options);
  expect(run.final.mass).toBeCloseTo((1.3 ** 0.75 + 0.7 ** 0.75) / 0.75, 8);
});

test("only under-resolved initial data get a warning", () => {
  const from = (initial) => quietly({ ...problem, initial }, options).warnings;
  expect(from(gaussian(0.4, 1e-4))).toEqual([
    expect.stringMatching(/under-resolved near x = 0.375/),
    expect.stringMatching(/estimated error .* near x = 0.375/),
  ]);
  expect(from(gaussian(0.4, 0.05))).toEqual([]);
});

test("a run that would take years says so, names the remedy and keeps its results", () => {
  const error = failure(() => solve(heat, { cells: 256, tEnd: 1e9 }));
  expect(error.message).toMatch(/years.*implicitDg\(\)/);
  expect(error.run.outcome.reason).toBe("too-slow");
  expect(error.run.final.t).toBeGreaterThan(0);
});

test("a fixed step above the stability limit is reported, not hidden", () => {
  const run = quietly(heat, { cells: 32, tEnd: 1, dt: 0.01 });
  expect(run.warnings[0]).toMatch(/dt = 0.01 is above the estimated stability limit/);
  expect(run.outcome.reason).toBe("lost-positivity");
});

test("an unstable β is refused before the mesh is set up", () => {
  const initial = () => expect.unreachable();
  const scheme = ddg({ beta0: 0.1 });
  expect(() => solve({ ...problem, initial }, { ...options, scheme })).toThrow(/is unstable/);
});
