import type { Mesh } from "../../core/mesh.js";
import { lineOf } from "../../problem/axis.js";
import { brief, checkIntegrable, placeOf, refuse } from "../../problem/checks.js";
import { TINY } from "../../problem/internal-energy.js";
import type { Model } from "../../problem/model.js";
import { keepMeanNonNegative } from "../../space/narrow-peaks.js";
import { project } from "../../space/projection.js";

/** The first search sees a peak of about 1e-5 of the domain. The second follows if it saw nothing. */
const SEARCH_PANELS = [2048, 65536];
/** The same for each side of the plane, where it sees about 2e-3 of the side. */
const PLANE_PANELS = [16, 192];
/** The share of the L² norm that the projection may miss without a warning. */
const UNDER_RESOLVED = 0.15;

/** The projection of the initial data, not yet limited unless it is under-resolved, and the data's largest value. */
export function projectInitial(
  model: Model,
  space: Mesh,
  warn: (message: string) => void,
  averagesOnly: boolean = false,
): { rho: Float64Array; highest: number } {
  const planar = space.dimension === 2;
  if (model.point) {
    const degree = averagesOnly ? 0 : space.degree;
    return planar
      ? pointInPlane(model, space, degree, warn)
      : projectPoint(model, space, degree, warn);
  }
  const lowest = { place: [NaN], value: 0 };
  let highest = 0;
  const initial = (x: number, y?: number): number => {
    const value = model.initial(x, y);
    if (value < lowest.value) Object.assign(lowest, { place: planar ? [x, y] : [x], value });
    if (value > highest) highest = value;
    return Math.max(value, 0);
  };
  for (const panels of planar ? PLANE_PANELS : SEARCH_PANELS) {
    const squares = new Float64Array(space.cells);
    const { coefficients: rho, unresolved, pole } = project(space, initial, panels, squares);
    // sin(πx) and the like end a hair below 0.
    if (lowest.value < -1e-12 * highest) {
      const mend = "a density cannot be negative; Math.max(…, 0) cuts it off";
      refuse(`initial(${lowest.place.map((x) => brief(x, 8)).join(", ")})`, lowest.value, mend);
    }
    checkIntegrable("initial", pole);
    const mass = space.integral(rho);
    if (mass === 0) continue;
    const mean = mass / space.length;
    if (!(mean > 1e-100 && highest < 1e100)) {
      refuse("The mean of initial", mean, "densities must lie between 1e-100 and 1e100: rescale");
    }
    // Along a curved jump the errors of the boxes cancel, to far less than their sum.
    if (unresolved > (planar ? 0.05 : 1e-8) * mass) {
      warn(`initial is too rough to integrate: its mass may be off by ${brief(unresolved, 2)}.`);
    }
    const start =
      isResolved(space, rho, squares, warn) || planar ? rho : keepMeanNonNegative(space, rho);
    // Denormal numbers would slow every step.
    return { rho: start.map((value) => (Math.abs(value) < TINY * mean ? 0 : value)), highest };
  }
  if (model.closed) {
    const mend = "give it mass inside the domain, or widen a peak too narrow to find";
    const domain = space.axes.map(({ edges }) => `[${edges[0]}, ${edges.at(-1)}]`);
    throw new RangeError(`initial is 0 at every point tried in ${domain.join(" × ")}: ${mend}.`);
  }
  return { rho: new Float64Array(space.size), highest };
}

/** A Gaussian about half a cell wide. From a narrower one the first steps would move the mean by O(h). */
function projectPoint(
  model: Model,
  space: Mesh,
  degree: number,
  warn: (message: string) => void,
): { rho: Float64Array; highest: number } {
  const {
    domain: [a, b],
    periodic,
    point,
  } = model;
  const { x: given, mass } = point!;
  const h = space.widths[space.x.cellOf(given)];
  if (!(mass / space.length > 1e-100 && mass / h < 1e100)) {
    refuse("pointMass's mass", mass, "densities must lie between 1e-100 and 1e100: rescale");
  }
  // The bump (1 ± s)^k has its mean this far from the end, and the implicit scheme has none nearer.
  const margin = periodic ? 0 : h / (degree + 2);
  const x0 = Math.min(Math.max(given, a + margin), b - margin);
  if (x0 !== given && model.dirichlet[x0 > given ? 0 : 1]) {
    if (given === a || given === b)
      refuse("pointMass's position", given, "on a Dirichlet side it would leave at once");
    warn(
      `The mesh cannot hold a point mass at x = ${given}, so it starts at ${brief(x0, 6)}. Use edges that are finer at that end.`,
    );
  }
  const room = periodic ? space.length / 2 : Math.min(x0 - a, b - x0);
  const sigma = Math.min((degree === 0 ? 0.7 : degree < 3 ? 0.5 : 0.4) * h, room / 3);
  const bell = (x: number): number => {
    const z = Math.min(Math.abs(x - x0), periodic ? space.length - Math.abs(x - x0) : Infinity);
    return z < Math.min(room, 8 * sigma) ? Math.exp(-((z / sigma) ** 2) / 2) : 0;
  };
  const shape = keepMeanNonNegative(space, project(space, bell).coefficients, degree > 0);
  const highest = mass / space.integral(shape);
  return { rho: shape.map((value) => highest * value), highest };
}

/** The product of one along x and one along y. */
function pointInPlane(
  model: Model,
  plane: Mesh,
  degree: number,
  warn: (message: string) => void,
): { rho: Float64Array; highest: number } {
  const { x, y, mass } = model.point!;
  const [u, v] = [x, y!].map((at, axis) => {
    const line = { ...lineOf(model, axis, axis ? x : y!), point: { x: at, mass: Math.sqrt(mass) } };
    return projectPoint(line, plane.along(axis), degree, (text) =>
      warn(axis ? text.replace("x =", "y =") : text),
    );
  });
  return { rho: plane.product(u.rho, v.rho), highest: u.highest * v.highest };
}

function isResolved(
  space: Mesh,
  rho: Float64Array,
  squares: Float64Array,
  warn: (message: string) => void,
): boolean {
  const { modes, widths, norms } = space;
  const missed = squares.map((square, i) => {
    for (let j = 0; j < modes; j++) square -= (widths[i] * rho[i * modes + j] ** 2) / norms[j];
    return square;
  });
  const share = Math.sqrt(missed.reduce((a, b) => a + b) / squares.reduce((a, b) => a + b));
  if (!(share > UNDER_RESOLVED)) return true;
  const worst = missed.reduce((best, value, i) => (value > missed[best] ? i : best), 0);
  warn(
    `initial is under-resolved near ${placeOf(space.centre(worst))}: the mesh misses ` +
      `${Math.round(100 * share)}% of its L² norm. Its ${space.dimension === 2 ? "mass is" : "mass and mean are"} kept but not its shape; ` +
      "use more cells, or edges that are finer there.",
  );
  return false;
}
