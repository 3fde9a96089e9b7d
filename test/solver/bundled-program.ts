import type * as Solver from "../../src/index.js";

/** What a web page might do with the solver. */
export function program(solver: typeof Solver, withErrors: boolean = true) {
  const { solve, resume, steadyState, spectrum, saveRun, loadRun } = solver;
  const { entropy, implicitDg, finiteVolume } = solver;
  const line = {
    domain: [-6, 6],
    initial: (x) => Math.exp(-((x - 1) ** 2)),
    V: (x) => (x * x) / 2,
    H: entropy(),
  };
  const plane = {
    domain: [
      [0, 1],
      [0, 1],
    ],
    initial: (x, y) => 2 + x * y,
    V: (x, y) => x - y,
    W: (r) => r * r,
    H: entropy(0.1),
  };
  const walls = { left: "zero-flux", right: "zero-flux", bottom: "zero-flux" };
  const boundary = { ...walls, top: { dirichlet: (x, y, t) => 2 + x * y + t } };
  const onLine = { cells: 24, tEnd: 0.1 };
  const inPlane = { cells: 5, tEnd: 0.01 };
  const first = solve({ ...line, W: (x) => -Math.exp(-x * x) }, onLine);
  const runs = {
    line: first,
    resumed: resume(solve(line, onLine), line, { tEnd: 0.2 }),
    plane: solve(plane, inPlane),
    open: solve({ ...plane, boundary }, inPlane),
    volumes: solve(line, { cells: 96, tEnd: 0.1, scheme: finiteVolume() }),
    implicit: solve(line, { ...onLine, dt: 0.01, scheme: implicitDg() }),
    implicitPlane: solve(plane, { ...inPlane, dt: 0.001, scheme: implicitDg() }),
  };
  const faults = [
    () => solve({ ...line, domain: [1, 0] }, onLine),
    () => solve({ ...line, boundary: { dirichlet: () => 0 } as never }, onLine),
    () => saveRun(first, "run.json"),
    () => loadRun("run.json"),
  ];
  return {
    runs: Object.fromEntries(
      Object.entries(runs).map(([name, { final, stats, warnings, settings }]) => [
        name,
        { rho: [...final.coefficients.rho], path: stats.path, warnings, settings },
      ]),
    ),
    rate: spectrum(line, steadyState(line, { cells: 24, degree: 3 })).values[0].re,
    errors: withErrors ? faults.map(messageFrom) : [],
  };
}

function messageFrom(fault: () => unknown): string | undefined {
  try {
    fault();
  } catch (error) {
    return (error as Error).message;
  }
}
