import { argumentNames, declared } from "./checks.js";
import { rangesOf } from "./domain.js";
import { about, type Model, type SystemModel } from "./model.js";

/** Warnings about formulas that JavaScript accepts, but that do not say what was meant. */
export function slipsIn({ species }: SystemModel): string[] {
  return species.flatMap((one) => slipsOf(one).map((text) => about(one, text)));
}

function slipsOf(model: Model): string[] {
  const { problem } = model;
  const { initial, V, W, H, source, force, mobility, boundary } = problem;
  const sides: object = typeof boundary === "object" ? boundary : {};
  // A function written for one dimension takes y for t, and one for the plane t for y.
  const [x, side, meant, other] =
    model.axes.length > 1 ? ["x, y", "x, y, ", "y", "t"] : ["x", "", "t", "y"];
  const formulas: [string, string, unknown][] = [
    ["initial", x, initial],
    ["V", `${x}, t`, V],
    ["W", x, W],
    ["kernel", "x, y", problem.kernel],
    ["source", `${x}, t, rho`, source],
    ["force", `${x}, t`, force],
    ["mobility", `rho, ${x}, t`, mobility],
    ["H.value", "rho", H?.value],
    ["H.derivative", "rho", H?.derivative],
    ["H.secondDerivative", "rho", H?.secondDerivative],
    ...Object.entries(sides).flatMap(([name, given]): [string, string, unknown][] => [
      [`boundary.${name}.dirichlet`, `${side}t`, given.dirichlet],
      [`boundary.${name}.inflow`, `${side}t, rho`, given.inflow],
    ]),
  ];
  const warnings = formulas.flatMap(([name, given, f]) =>
    typeof f === "function" && declared(f as () => number) > given.split(",").length
      ? `${name} declares ${f.length} arguments, but is given only (${given}). The rest are ` +
        "undefined, so this may not be the problem that you mean. Drop them, or give them defaults."
      : [],
  );
  for (const [name, given, f] of formulas.filter(([name]) => !name.startsWith("boundary"))) {
    if (!f || argumentNames(f)[given.split(", ").indexOf(meant)] !== other) continue;
    warnings.push(
      `${name} is given (${given}), so the argument that it calls ${other} is ${meant}.`,
    );
  }
  const [[a, b], [c, d] = [0, 0]] = rangesOf(model);
  const points = Array.from({ length: 24 }, (_, n) => (n + Math.SQRT1_2) / 24);
  for (const name of ["V", "W"] as const) {
    const at = (s: number): number => (name === "V" ? a + s * (b - a) : (s * (b - a)) / 2);
    const y = name === "V" ? c + (d - c) * Math.SQRT1_2 : (d - c) / (10 * Math.PI);
    if (!String(problem[name]).includes("^")) continue;
    // An operation on bits gives integers, so the function is a staircase, also as in (x^2)/2.
    const values = points.map((s) => model[name]!(at(s), y));
    const stepped = points.every(
      (s, n) => model[name]!(at(s * (1 + 1e-9)), y * (1 + 1e-9)) === values[n],
    );
    if (!stepped) continue;
    warnings.push(`${name} has a ^, which is not a power in JavaScript. Write x ** 2 for x².`);
  }
  return warnings;
}
