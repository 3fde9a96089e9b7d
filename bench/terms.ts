/** A script: prints what a step of ddg() costs with each term, and in the nearest built-in problem. */
import { corrections, ddg, entropy, fluxes, limiters, powerLaw, solve } from "fokker-planck-dg";
import type { DdgOptions, Problem, Scheme, System } from "fokker-planck-dg";
import { EXAMPLES } from "./native.js";

export interface TermCost {
  title: string;
  /** Seconds a step: with the term, without it, and with it on the readable path. */
  seconds: number[];
}

const heat: Problem = {
  domain: [-3, 3],
  initial: (x) => 2 + Math.sin(x),
  V: (x) => (x * x) / 2,
  H: entropy(),
};
const porous: Problem = { ...heat, H: powerLaw({ m: 3 }) };
const front: Problem = { ...porous, initial: (x) => Math.max(-x, 0) };
const sides = { left: { dirichlet: (t: number) => 2 + Math.sin(t) }, right: { dirichlet: 0 } };

const cubic = { value: (r: number) => (r * r * r) / 3, derivative: (r: number) => r * r };

const logarithmic = { value: (r: number) => r * Math.log(r) - r, derivative: Math.log };
const attracted: Problem = { ...heat, W: (x) => (x * x) / 2 };

/** Each feels itself and the next. */
function chain(count: number): System {
  const { domain, initial, H } = heat;
  const W = (a: number): object => ({ [a]: attracted.W, [(a + 1) % count]: attracted.W });
  const members = Array.from({ length: count }, (_, a) => [a, { initial, H, W: W(a) }]);
  return { domain, species: Object.fromEntries(members) };
}

const two = { a: { initial: heat.initial }, b: { initial: (x: number) => 2 + Math.cos(x) } };
const separate: System = {
  domain: heat.domain,
  species: { a: { ...two.a, H: porous.H }, b: { ...two.b, H: porous.H } },
};
const plane = { ...heat, domain: [heat.domain, heat.domain] } as unknown as Problem;
const fourth = EXAMPLES[2].problem;
/** A variable outside a function's text keeps it from being translated. */
const one = 1;

const CASES: [
  title: string,
  builtIn: Problem | System,
  change: Partial<Problem> | System,
  parts?: DdgOptions,
][] = [
  ["Two Dirichlet sides", heat, { boundary: sides }],
  ["The same with H = ρ³/3, half empty", front, { boundary: sides }],
  ["Source x²t", heat, { source: (x, t) => x * x * t }],
  ["Source e⁻ᵗ sin² x", heat, { source: (x, t) => Math.exp(-t) * Math.sin(x) ** 2 }],
  ["Reaction ρ(1 − ρ)", heat, { source: (_x, _t, rho) => rho * (1 - rho) }],
  [
    "A Robin side",
    heat,
    { boundary: { left: { inflow: (_, rho) => 1 - rho }, right: "zero-flux" } },
  ],
  ["V = (x − t)²/2", heat, { V: (x, t) => ((x - t) * (x - t)) / 2 }],
  ["Force xt", heat, { force: (x, t) => x * t }],
  ["Mobility ρ/(1 + ρ)", heat, { mobility: (rho) => rho / (1 + rho) }],
  [
    "Mobility ρ(1 − ρ/4), with a capacity",
    heat,
    { mobility: (rho) => rho * (1 - rho / 4), capacity: 4 },
  ],
  ["Own H = ρ³/3", porous, { H: cubic }],
  ["The same, half empty", front, { H: cubic }],
  ["Own H = ρ ln ρ − ρ", heat, { H: logarithmic }],
  [
    "The same with `secondDerivative`",
    heat,
    { H: { ...logarithmic, secondDerivative: (r) => 1 / r } },
  ],
  ["Kernel −xy, against W = x²/2", attracted, { W: undefined, kernel: (x, y) => -x * y }],
  ["4 species in a chain, against 2", chain(2), chain(4)],
  ["16 species in a chain, against 2", chain(2), chain(16)],
  [
    "A shared H, against one for each",
    separate,
    { domain: heat.domain, species: two, H: porous.H },
  ],
  ["In the plane, mobility ρ/(1 + ρ)", plane, { mobility: (rho) => rho / (1 + rho) }],
  ["In the plane, own H = ρ³/3", { ...plane, H: porous.H }, { H: cubic }],
  ["In the plane, own H = ρ ln ρ − ρ", plane, { H: logarithmic }],
  [
    "A limiter that calls the built-in one",
    fourth,
    {},
    { limiter: { name: "own", limit: (cell) => limiters.scaling.limit(cell) } },
  ],
  [
    "A flux that calls the built-in one",
    fourth,
    {},
    { flux: { name: "own", gradient: (at) => fluxes.ddg.gradient(at) } },
  ],
  ["Own mean", fourth, {}, { mobility: { name: "own", average: (a, b) => (a + b) / 2 } }],
  [
    "Own correction",
    fourth,
    {},
    { correction: { name: "own", applies: (at) => at.left || at.anywhere } },
  ],
  ["Untranslated reaction", heat, { source: (_x, _t, rho) => rho * (one - rho) }],
  ["Untranslated mobility", heat, { mobility: (rho) => rho / (one + rho) }],
  ["Untranslated H = ρ³/3", porous, { H: { ...cubic, derivative: (r) => one * r * r } }],
  [
    "Untranslated limiter",
    fourth,
    {},
    { limiter: { name: "own", limit: (cell) => void (one && limiters.scaling.limit(cell)) } },
  ],
  [
    "Untranslated flux",
    fourth,
    {},
    { flux: { name: "own", gradient: (at) => one * fluxes.ddg.gradient(at) } },
  ],
  [
    "Untranslated mean",
    fourth,
    {},
    { mobility: { name: "own", average: (a, b) => (one * (a + b)) / 2 } },
  ],
  [
    "Untranslated correction",
    fourth,
    {},
    { correction: { name: "own", applies: (at) => corrections.hybrid.applies(at) } },
  ],
];

const ROUNDS = 3;
const BATCHES = 20;

/** A step of the quickest batch. Set-up and records are left out. */
function stepTime(problem: Problem | System, options: DdgOptions = {}): number {
  const scheme = ddg(options);
  const planar = typeof problem.domain[0] === "object";
  let best = Infinity;
  const timed: Scheme = {
    ...scheme,
    start(setup) {
      const stepper = scheme.start(setup);
      const steps = (stepper.path === "tuned" ? 100 : 2) / (planar ? 2 : 1);
      const clock = { t: 0, remaining: 1, dt: NaN, rejectedSteps: 0 };
      for (let batch = 0; batch < BATCHES; batch++) {
        const start = performance.now();
        for (let step = 0; step < steps; step++, clock.t += clock.dt) stepper.step(clock);
        best = Math.min(best, (performance.now() - start) / 1000 / steps);
      }
      return { ...stepper, state: () => setup.rho, step: (c) => void (c.dt = c.remaining) };
    },
  };
  solve(problem, {
    scheme: timed,
    cells: planar ? 16 : 128,
    degree: 2,
    tEnd: 1,
    checkError: false,
    onWarning() {},
  });
  return best;
}

// All cases share a process and take turns, as in a notebook, so V8 cannot specialise on one.
const costs = CASES.map(([title]): TermCost => ({
  title,
  seconds: [Infinity, Infinity, Infinity],
}));
for (let round = 0; round < ROUNDS; round++) {
  CASES.forEach(([, builtIn, change, parts], n) => {
    const problem = { ...builtIn, ...change } as Problem | System;
    const times = [
      stepTime(problem, parts),
      stepTime(builtIn),
      stepTime(problem, { ...parts, path: "readable" }),
    ];
    costs[n].seconds = times.map((time, k) => Math.min(time, costs[n].seconds[k]));
  });
}
console.log(JSON.stringify(costs));
