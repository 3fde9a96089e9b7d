/** A solution in the plane as one on a line, for the charts of a line: a cut, or a radial profile. */
import { gaussRule } from "../../core/quadrature.js";
import { brief } from "../../problem/checks.js";
import type { PlaneSnapshot, Snapshot } from "../../solution/snapshot.js";
import { evenly, type Box, type Surface } from "./raster.js";
import { domainOf } from "./view.js";

export interface SectionOptions {
  /**
   * In the plane, a cut along a line: `{ y: 0 }`, `{ x: 1 }`, or from one point to another as
   * `[[0, 0], [2, 1]]`. Default for `profileChart`: the horizontal line through the middle.
   */
  along?: { x?: number; y?: number } | readonly (readonly number[])[];
  /** In the plane, a radial profile: the mean over each circle about this point. Default: none. */
  around?: readonly number[];
}

export const SECTION_OPTIONS = ["along", "around"];

/** @internal */
export interface Section {
  /** For the horizontal axis. */
  title: string;
  /** Where a solution on the section may jump, from end to end. */
  breaks: number[];
  restrict(f: Surface): (s: number) => number;
}

/** A circle gets about four points for each cell that it crosses, within these bounds. */
const POINTS_ON_A_CIRCLE = [96, 384];

const isPoint = (value: unknown): value is number[] =>
  Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);
const written = (point: readonly number[]): string =>
  `(${point.map((at) => brief(at)).join(", ")})`;
const clamp = (at: number, [from, to]: number[]): number => Math.min(Math.max(at, from), to);

function checkInside(name: string, point: readonly number[], domain: Box): void {
  if (point.every((at, axis) => at === clamp(at, domain[axis]))) return;
  const sides = domain.map((side) => `[${side.join(", ")}]`).join(" × ");
  throw new RangeError(`${name}: the point ${written(point)} is outside the domain, ${sides}.`);
}

/** In order from 0 to `length`, without those that round-off alone sets apart. */
function breaksUpTo(length: number, places: number[]): number[] {
  const slack = 1e-9 * length;
  const inner = places.filter((s) => s > slack && s < length - slack).sort((a, b) => a - b);
  return [0, ...inner.filter((s, i) => i === 0 || s - inner[i - 1] > slack), length];
}

function cut(snapshot: PlaneSnapshot, along: SectionOptions["along"]): Section {
  const { edges } = snapshot;
  const domain = domainOf(snapshot);
  const middle = domain.map(([from, to]) => (from + to) / 2);
  const given = Object.entries(along ?? { y: middle[1] });
  const [[name, at] = []] = given;
  if (given.length === 1 && (name === "x" || name === "y") && Number.isFinite(at)) {
    checkInside("along", name === "x" ? [at, middle[1]] : [middle[0], at], domain);
    return {
      title: `${name === "x" ? "y" : "x"}, at ${name} = ${brief(at)}`,
      breaks: [...edges[name === "x" ? 1 : 0]],
      restrict: (f) => (name === "x" ? (y) => f(at, y) : (x) => f(x, at)),
    };
  }
  if (!Array.isArray(along) || along.length !== 2 || !along.every(isPoint)) {
    throw new TypeError(
      "along must be a line such as { y: 0 } or { x: 1 }, or two points such as [[0, 0], [2, 1]], " +
        `not ${JSON.stringify(along)}.`,
    );
  }
  const [from, to] = along;
  along.forEach((point) => checkInside("along", point, domain));
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  if (length === 0) throw new RangeError("along needs two different points.");
  const pace = [0, 1].map((axis) => (to[axis] - from[axis]) / length);
  const place = (s: number, axis: number): number =>
    clamp(from[axis] + s * pace[axis], domain[axis]);
  const crossings = edges.flatMap((all, axis) =>
    all.map((edge) => (edge - from[axis]) / pace[axis]),
  );
  return {
    title: `distance from ${written(from)} towards ${written(to)}`,
    breaks: breaksUpTo(length, crossings),
    restrict: (f) => (s) => f(place(s, 0), place(s, 1)),
  };
}

/** The mean over the part of a circle that lies in the domain, by the midpoint rule on each arc. */
function circleMean(
  f: Surface,
  [x, y]: readonly number[],
  r: number,
  domain: Box,
  points: number,
): number {
  const [across, up] = domain;
  const angles = [
    ...across.flatMap((side) => [1, -1].map((sign) => sign * Math.acos((side - x) / r))),
    ...up.map((side) => Math.asin((side - y) / r)).flatMap((angle) => [angle, Math.PI - angle]),
  ]
    .filter(Number.isFinite)
    .map((angle) => (angle + 2 * Math.PI) % (2 * Math.PI))
    .sort((a, b) => a - b);
  if (angles.length === 0) angles.push(0);
  let [sum, arcs] = [0, 0];
  angles.forEach((start, i) => {
    const arc = (angles[i + 1] ?? angles[0] + 2 * Math.PI) - start;
    const middle = [x + r * Math.cos(start + arc / 2), y + r * Math.sin(start + arc / 2)];
    if (middle.some((at, axis) => at !== clamp(at, domain[axis]))) return;
    const count = Math.ceil((points * arc) / (2 * Math.PI));
    for (let n = 0; n < count; n++) {
      const angle = start + (arc * (n + 0.5)) / count;
      const [u, v] = [x + r * Math.cos(angle), y + r * Math.sin(angle)];
      sum += (arc / count) * f(clamp(u, across), clamp(v, up));
    }
    arcs += arc;
  });
  return sum / arcs;
}

function radial(snapshot: PlaneSnapshot, centre: readonly number[]): Section {
  if (!isPoint(centre))
    throw new TypeError(`around must be a point such as [0, 0], not ${JSON.stringify(centre)}.`);
  const domain = domainOf(snapshot);
  checkInside("around", centre, domain);
  const offsets = snapshot.edges.flatMap((all, axis) => all.map((e) => Math.abs(e - centre[axis])));
  const reach = Math.max(...offsets);
  const isOrigin = centre.every((at) => Math.abs(at) < 1e-9 * reach);
  return {
    title: isOrigin ? "r" : `r, from ${written(centre)}`,
    breaks: breaksUpTo(reach, offsets),
    // The last circle may only touch the domain, and the first is a point.
    restrict: (f) => (r) => {
      const crossed = 2 * offsets.filter((offset) => offset < r).length;
      const points = clamp(4 * crossed, POINTS_ON_A_CIRCLE);
      return circleMean(f, centre, clamp(r, [1e-9 * reach, (1 - 1e-9) * reach]), domain, points);
    },
  };
}

/** @internal */
export function sectionOf(snapshot: PlaneSnapshot, { along, around }: SectionOptions): Section {
  if (around === undefined) return cut(snapshot, along);
  if (along !== undefined) throw new TypeError("Give along or around, not both.");
  return radial(snapshot, around);
}

/** @internal */
export function checkNoSection(call: string, { along, around }: SectionOptions): void {
  if (along !== undefined || around !== undefined)
    throw new TypeError(`${call}: along and around are for two dimensions, and this has one.`);
}

/** @internal As much of a snapshot as the charts of a line read. */
export function onSection(snapshot: PlaneSnapshot, options: SectionOptions): Snapshot {
  const { t, degree } = snapshot;
  const { breaks: edges, restrict } = sectionOf(snapshot, options);
  const [rho, q] = [restrict(snapshot.rho), restrict(snapshot.q)];
  const cells = edges.slice(1).map((to, i): [number, number] => [edges[i], to]);
  const { nodes, weights } = gaussRule(degree + 1);
  const massIn = (from: number, to: number): number => {
    let sum = 0;
    for (const cell of cells) {
      const [a, b] = [clamp(from, cell), clamp(to, cell)];
      if (a < b)
        Array.from(nodes).forEach(
          (s, n) => (sum += (b - a) * weights[n] * rho(a + ((b - a) * (s + 1)) / 2)),
        );
    }
    return sum / 2;
  };
  // Just inside its cell, so that a jump shows. A chart reads one of the two values.
  const point = (x: number, [a, b]: number[]): object => {
    const inside = clamp(x, [a + 1e-9 * (b - a), b - 1e-9 * (b - a)]);
    return {
      x,
      get rho() {
        return rho(inside);
      },
      get q() {
        return q(inside);
      },
    };
  };
  const species = Object.entries(snapshot.species).map(([name, one]) => [
    name,
    onSection(one, options),
  ]);
  return {
    ...{ t, degree, edges, rho, q, massIn, species: Object.fromEntries(species) },
    sample: (count: number) =>
      cells.flatMap((cell) => evenly(cell, count).map((x) => point(x, cell))),
  } as unknown as Snapshot;
}
