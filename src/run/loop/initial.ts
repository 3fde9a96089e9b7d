import type { Mesh } from "../../core/mesh.js";
import { joined } from "../../physics/mixture.js";
import { brief, callOf, checkIntegrable, placeOf, refuse } from "../../problem/checks.js";
import { checkConvexity, TINY } from "../../problem/internal-energy.js";
import { about, eachSpecies, type Model } from "../../problem/model.js";
import { keepMeanNonNegative } from "../../space/narrow-peaks.js";
import { project } from "../../space/projection.js";
import type { Plan } from "../options.js";

/**
 * On a line and in the plane. The first search, with so many panels a side, sees a peak of about 1e-5
 * or 2e-3 of the side, and the second follows if it saw nothing. From the share `rough` of the mass,
 * the error of integration gives a warning: along a curved jump its parts cancel, to far less.
 */
const SEARCHES = [
  { panels: [2048, 65536], rough: 1e-8 },
  { panels: [16, 192], rough: 0.05 },
];
/** The share of the L² norm that the projection may miss without a warning. */
const UNDER_RESOLVED = 0.15;
/** By degree, the σ of a point mass in cell widths. With less, the first steps would move its mean by O(h). */
const POINT_WIDTHS = [0.7, 0.5, 0.5, 0.4];
const RESCALE = "densities must lie between 1e-100 and 1e100: rescale";

type Warn = (message: string) => void;
/** With the largest value of the data. */
type Projected = { rho: Float64Array; highest: number };

/** The state of one species after another. It also tries each H at the densities of the start. */
export function initialState({ model, mesh, scheme }: Plan, warn: Warn): Float64Array {
  const middle = mesh.centre(mesh.cells >> 1);
  const starts = eachSpecies(model.species, (one) => {
    const named: Warn = (text) => warn(about(one, text));
    const start = projectInitial(one, mesh, named, scheme.degree !== undefined);
    const entering = one.axes.flatMap(({ sides }, d) =>
      sides.map((side) => side.dirichlet?.(0, middle[1 - d]) ?? 0),
    );
    checkConvexity(one.H, Math.max(start.highest, ...entering));
    return start;
  });
  const total = starts.reduce((sum, { rho }) => sum + rho.reduce((a, b) => Math.max(a, b)), 0);
  if (model.names.length > 0) checkConvexity(model.H, total);
  return joined(starts.map(({ rho }) => rho));
}

/** The projection of the initial data, not yet limited unless it is under-resolved. */
export function projectInitial(
  model: Model,
  mesh: Mesh,
  warn: Warn,
  averagesOnly: boolean = false,
): Projected {
  if (model.point) {
    const degree = averagesOnly ? 0 : mesh.degree;
    const [u, v = { rho: Float64Array.of(1), highest: 1 }] = mesh.axes.map((_, d) =>
      projectPoint(model, d, mesh.along(d), degree, warn),
    );
    return { rho: mesh.product(u.rho, v.rho), highest: u.highest * v.highest };
  }
  const lowest = { place: [NaN], value: 0 };
  let highest = 0;
  const initial = (x: number, y?: number): number => {
    const value = model.initial(x, y);
    if (value < lowest.value) Object.assign(lowest, { place: [x, y], value });
    if (value > highest) highest = value;
    return Math.max(value, 0);
  };
  const search = SEARCHES[mesh.dimension - 1];
  for (const panels of search.panels) {
    const squares = new Float64Array(mesh.cells);
    const { coefficients: rho, unresolved, pole } = project(mesh, initial, panels, squares);
    // sin(πx) and the like end a hair below 0.
    if (lowest.value < -1e-12 * highest) {
      const call = callOf("initial", lowest.place.slice(0, mesh.dimension), 8);
      refuse(call, lowest.value, "a density cannot be negative; Math.max(…, 0) cuts it off");
    }
    checkIntegrable("initial", pole);
    const mass = mesh.integral(rho);
    if (mass === 0) continue;
    const mean = mass / mesh.length;
    if (!(mean > 1e-100 && highest < 1e100)) refuse("The mean of initial", mean, RESCALE);
    if (unresolved > search.rough * mass) {
      warn(`initial is too rough to integrate: its mass may be off by ${brief(unresolved, 2)}.`);
    }
    const start = fitToMesh(mesh, rho, squares, warn);
    // Denormal numbers would slow every step.
    return { rho: start.map((value) => (Math.abs(value) < TINY * mean ? 0 : value)), highest };
  }
  if (model.closed) {
    const mend = "give it mass inside the domain, or widen a peak too narrow to find";
    const domain = model.axes.map(({ domain }) => `[${domain.join(", ")}]`);
    throw new RangeError(`initial is 0 at every point tried in ${domain.join(" × ")}: ${mend}.`);
  }
  return { rho: new Float64Array(mesh.size), highest };
}

/** A point mass's factor along one axis: a Gaussian about half a cell wide. */
function projectPoint(
  { axes, point }: Model,
  d: number,
  line: Mesh,
  degree: number,
  warn: Warn,
): Projected {
  const { domain, periodic, sides } = axes[d];
  const [a, b] = domain;
  const [given, mass] = [point!.place[d], point!.mass ** (1 / axes.length)];
  const h = line.widths[line.x.cellOf(given)];
  if (!(mass / line.length > 1e-100 && mass / h < 1e100)) refuse("pointMass's mass", mass, RESCALE);
  // The bump (1 ± s)^k has its mean this far from the end, and the implicit scheme has none nearer.
  const margin = periodic ? 0 : h / (degree + 2);
  const x0 = Math.min(Math.max(given, a + margin), b - margin);
  if (x0 !== given && sides[x0 > given ? 0 : 1].dirichlet) {
    if (domain.includes(given))
      refuse("pointMass's position", given, "on a Dirichlet side it would leave at once");
    warn(
      `The mesh cannot hold a point mass at ${"xy"[d]} = ${given}, so it starts at ${brief(x0, 6)}. Use edges that are finer at that end.`,
    );
  }
  const room = periodic ? line.length / 2 : Math.min(x0 - a, b - x0);
  const sigma = Math.min((POINT_WIDTHS[degree] ?? POINT_WIDTHS.at(-1)) * h, room / 3);
  const bell = (x: number): number => {
    const z = Math.min(Math.abs(x - x0), periodic ? line.length - Math.abs(x - x0) : Infinity);
    return z < Math.min(room, 8 * sigma) ? Math.exp(-((z / sigma) ** 2) / 2) : 0;
  };
  const shape = keepMeanNonNegative(line, project(line, bell).coefficients, degree > 0);
  const highest = mass / line.integral(shape);
  return { rho: shape.map((value) => highest * value), highest };
}

/** Warns of data that are under-resolved, and on a line keeps their mean. `squares` has each cell's ∫ρ². */
function fitToMesh(mesh: Mesh, rho: Float64Array, squares: Float64Array, warn: Warn): Float64Array {
  const { modes, widths, norms } = mesh;
  const missed = squares.map((square, i) => {
    for (let j = 0; j < modes; j++) square -= (widths[i] * rho[i * modes + j] ** 2) / norms[j];
    return square;
  });
  const share = Math.sqrt(missed.reduce((a, b) => a + b) / squares.reduce((a, b) => a + b));
  if (!(share > UNDER_RESOLVED)) return rho;
  const worst = missed.reduce((best, value, i) => (value > missed[best] ? i : best), 0);
  const keepsMean = mesh.dimension === 1;
  warn(
    `initial is under-resolved near ${placeOf(mesh.centre(worst))}: the mesh misses ` +
      `${Math.round(100 * share)}% of its L² norm. Its ${keepsMean ? "mass and mean are" : "mass is"} kept but not its shape; ` +
      "use more cells, or edges that are finer there.",
  );
  return keepsMean ? keepMeanNonNegative(mesh, rho) : rho;
}
