import { inspect } from "node:util";
import { brief, checkKeys, checkWhole, refuse } from "../problem/checks.js";
import type { Problem, System } from "../problem/types.js";
import { largest } from "../run/dynamics.js";
import type { Snapshot } from "../run/types.js";
import { Solution } from "../solution/solution.js";
import type { Pair } from "./eigenvalues.js";
import { add } from "./linear.js";
import { modesAt } from "./modes.js";
import { findSteady } from "./newton.js";
import { Setting } from "./setting.js";
import { refuseTimeDependence, structureOf } from "./structure.js";

/** A small disturbance grows like exp((re + i·im) t). */
export interface Eigenvalue {
  re: number;
  im: number;
  /** Present if a symmetry makes it 0, up to the error of the mesh. */
  symmetry?: "translation";
}

/** The shape of a disturbance of ρ, scaled so that its largest value is about 1. */
export interface Eigenfunction {
  readonly re: (x: number) => number;
  readonly im: (x: number) => number;
  /** For a system, which is then their total: that of each species, by name. */
  readonly species: Readonly<Record<string, Eigenfunction>>;
}

export interface Spectrum {
  /** Largest real part first, each as often as it occurs, without the zeros of conserved masses. */
  readonly values: Eigenvalue[];
  /** One for each value. */
  readonly functions: Eigenfunction[];
  /** Whether no disturbance grows, leaving symmetries aside. */
  readonly stable: boolean;
  /** Round-off hides an eigenvalue that is smaller than about this. */
  readonly resolution: number;
}

/** The leading eigenvalues of the equation linearised at a steady state. `count` defaults to 6. */
export function spectrum(
  problem: Problem | System,
  state: Snapshot,
  options: { count?: number } = {},
): Spectrum {
  checkKeys("spectrum's third argument", options, ["count"]);
  const { count = 6 } = options;
  checkWhole("count", count, 1, 200);
  if (!Array.isArray(state?.edges) && !Array.isArray(problem?.domain?.[0])) {
    refuse("spectrum's second argument", state, "it must be a snapshot, as from steadyState");
  }
  const mesh = { edges: state?.edges, degree: state?.degree, onWarning: () => {} };
  const setting = new Setting("spectrum", problem, mesh);
  const { space, model } = setting;
  const names = model.species?.map(({ name }) => name) ?? [];
  const given = Object.keys(state.species ?? {});
  if (given.join() !== names.join())
    refuse("The state's list of species", given, `the problem's is [${names.join(", ")}]`);
  const start = setting.enter(Solution.state(state));
  setting.split(start).forEach((b, a) => (setting.masses[a] = setting.cone.mass(b)));
  refuseTimeDependence(setting);
  const structure = structureOf(setting);
  const solved = findSteady(setting, structure, { b: start, p: 0 }, 30);
  const steady = typeof solved !== "string" && setting.distance(solved.b, start) < 0.02;
  const vacuum = setting
    .split(setting.toLegendre(start))
    .some(
      (rho, a) =>
        !setting.spreads(a) &&
        rho.some((value, n) => n % space.modes === 0 && value <= 1e-9 * largest(rho)),
    );
  if (vacuum && !structure.level) {
    throw new RangeError(
      "The state has a vacuum, into which nothing diffuses, beside a current, a source or an open side. " +
        "The equation has no linearisation there. Add a little entropy to H, or disturb the state and call solve.",
    );
  }
  if (!steady)
    throw new RangeError(
      "The state is not a steady state of this problem. Get one from steadyState(problem, …).",
    );

  const { pairs, shift, resolution } = modesAt(setting, structure, solved.b, solved.equations, {
    wanted: () => count + 1,
    block: count + 1,
    dimension: Math.max(12 * (count + 1), model.dissipative ? 0 : 160),
  });
  if (pairs.length < count)
    refuse("count", count, `this mesh has only ${pairs.length} eigenvalues`);
  const eigenfunction = (parts: Snapshot[]): Eigenfunction => ({
    re: parts[0].rho,
    im: parts[1].rho,
    species: Object.fromEntries(
      Object.keys(parts[0].species).map((name) => [
        name,
        eigenfunction(parts.map(({ species }) => species[name])),
      ]),
    ),
  });
  const shown = pairs.slice(0, count);
  const values = shown.map((pair): Eigenvalue => ({
    re: pair.re,
    im: pair.im,
    ...(pair === shift && { symmetry: "translation" }),
  }));
  const result: Spectrum = {
    values,
    functions: shown.map((pair) =>
      eigenfunction(normalised(setting, pair).map((c) => setting.dynamics.snapshot(c, 0))),
    ),
    stable: pairs.every((pair) => pair === shift || pair.re <= resolution),
    resolution,
  };
  const text = ({ re, im, symmetry }: Eigenvalue): string =>
    brief(re, 7) +
    (im ? ` ${im < 0 ? "-" : "+"} ${brief(Math.abs(im), 7)}i` : "") +
    (symmetry ? ` (${symmetry})` : "");
  const summary = (): string =>
    `${result.stable ? "Stable" : "Unstable"}, with the eigenvalues ${values.map(text).join(", ")}`;
  return Object.defineProperty(result, inspect.custom, { value: summary });
}

/** The Legendre coefficients of both parts, turned and scaled to be 1 at the node where they are largest. */
function normalised(setting: Setting, { vector }: Pair): Float64Array[] {
  const { elements } = setting.dynamics.members[0];
  const [re, im] = vector.map((part) => setting.toLegendre(part));
  const [x, y] = [re, im].map((c) => setting.split(c).flatMap((one) => [...elements.atNodes(one)]));
  const squares = x.map((value, n) => value ** 2 + y[n] ** 2);
  const top = squares.findLastIndex((value) => value >= (1 - 1e-6) * largest(squares));
  const [cos, sin] = [x[top] / squares[top], y[top] / squares[top]];
  return [
    add(
      re.map((value) => cos * value),
      sin,
      im,
    ),
    add(
      im.map((value) => cos * value),
      -sin,
      re,
    ),
  ];
}
