/** The paper's examples on the core alone, on coarse meshes, beside what `solve` makes of them. */
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { uniformEdges } from "../../src/core/axis.js";
import { Mesh } from "../../src/core/mesh.js";
import { powerLaw } from "../../src/index.js";
import { gaussian, heat, heatAt, porousMedium, quadratic, quietly } from "../solver/problems.js";
import { distance } from "../translator/paths.js";
import { paperAlone } from "./alone.js";

const cubic = powerLaw({ m: 3, nu: 0.25 });
const inside = (x) => (x > -5 && x < -4) || (x > -2 && x < 1) || (x > 3 && x < 4);
const EXAMPLES = [
  [1, heat, 3, 0.05, 1e-4],
  [2, porousMedium, 3, 0.02, 2e-5],
  [
    3,
    { domain: [-4, 4], initial: gaussian(0, 1), W: (x) => (x * x) / 2 - Math.log(Math.abs(x)) },
    3,
    1,
    4e-3,
  ],
  [
    4,
    {
      domain: [-8, 8],
      initial: (x) => (Math.abs(x) < 2 ? 0.25 : 0),
      H: cubic,
      W: (x) => -Math.max(1 - Math.abs(x), 0),
    },
    2,
    2,
    1e-2,
  ],
  [
    5,
    {
      domain: [-8, 8],
      initial: (x) => (inside(x) ? 0.2 : 0),
      H: cubic,
      W: (x) => -Math.exp((-x * x) / 4),
    },
    2,
    2,
    1e-2,
  ],
  [
    6,
    {
      domain: [-4, 4],
      initial: gaussian(1.5, 1),
      V: (x) => x ** 4 + 0.4 * x ** 3 - 5 * x * x,
      H: quadratic,
    },
    2,
    0.02,
    4e-5,
  ],
];

function start(problem, cells, degree) {
  const mesh = Mesh.line(
    uniformEdges(problem.domain, cells),
    degree,
    problem.boundary === "periodic",
  );
  const scheme = paperAlone(problem, mesh);
  return { mesh, scheme, initial: scheme.load(scheme.project(problem.initial)) };
}

test.each(EXAMPLES)("Example %i", (_, problem, degree, tEnd, dt) => {
  const { mesh, scheme, initial } = start(problem, 32, degree);
  const before = scheme.energy();
  const final = scheme.advance(tEnd, dt);
  expect(scheme.energy()).toBeLessThan(before - 1e-3 * Math.abs(before));
  expect(mesh.integral(final) / mesh.integral(initial)).toBeCloseTo(1, 14);
  const run = quietly(problem, { cells: 32, degree, tEnd, dt, checkError: false });
  expect(distance(final, run.final.coefficients.rho)).toBeLessThan(1e-9);
  expect(scheme.energy() / run.final.energy).toBeCloseTo(1, 10);
});

test("with its own time step, Example 1 has the order k + 1", () => {
  const [coarse, fine] = [8, 16].map((cells) => {
    const { mesh, scheme } = start(heat, cells, 2);
    const exact = scheme.project(heatAt(0.1));
    const error = scheme.advance(0.1).map((c, n) => c - exact[n]);
    return Math.sqrt(mesh.inner(error, error));
  });
  expect(Math.log2(coarse / fine)).toBeGreaterThan(2.7);
});

test("the core, and the scheme that is made of it here, import nothing else", () => {
  const core = new URL("../../src/core/", import.meta.url);
  const names = readdirSync(core, { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".ts"),
  );
  const files = [...names.map((name) => new URL(name, core)), new URL("alone.ts", import.meta.url)];
  const imports = files.flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/from "(.*)";/g)].map(([, path]) =>
      path.startsWith(".") ? new URL(path, file).href : path,
    ),
  );
  expect(imports.length).toBeGreaterThan(50);
  expect(imports.filter((path) => !path.startsWith(core.href))).toEqual([]);
});
