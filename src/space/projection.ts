import { PanelRule, placeNodes, POLE_SHARE } from "../core/adaptive.js";
import { legendreValues } from "../core/legendre.js";
import type { Mesh } from "../core/mesh.js";
import { projectOnLine, type Projection } from "../core/projection.js";
import { gaussRule, type Rule } from "../core/quadrature.js";

/** A side is first cut into at least so many parts, so that a coarse mesh misses no peak. */
const FIRST_PANELS = 8;
/** A box is split while the modes that its rule misses hold more than this share of ∫|f|. */
const TOLERANCE = 1e-9;
/** Along a curved jump each halving doubles the boxes, so there are at most this many more. */
const SPARE_BOXES = 6000;
/** Boxes that were halved so often hold a real share of ∫|f| only at a pole. */
const MAX_LEVELS = 30;
/** A box that is so much rougher along one axis is split along that alone. */
const ONE_WAY = 16;
/** An f that is so much larger on a box's side than within is singular there. */
const SINGULAR = 1e3;
/** The sides of a box are sampled so far inside, relative to their coordinate. */
const INSET = 2 * Number.EPSILON;

/** A part [x0, x1] × [y0, y1] of cell (i, j). */
interface Box {
  readonly i: number;
  readonly j: number;
  readonly x0: number;
  readonly x1: number;
  readonly y0: number;
  readonly y1: number;
}

/** The L² projection of f onto V_h, from at least `panels` parts a side. `squares` gets each cell's ∫f². */
export function project(
  mesh: Mesh,
  f: (x: number, y?: number) => number,
  panels?: number,
  squares?: Float64Array,
): Projection {
  return mesh.dimension === 1
    ? projectOnLine(mesh.x, f, panels, squares)
    : projectOnPlane(mesh, f, panels, squares);
}

/**
 * The L² projection of f onto a plane, by boxes that are halved where f is rough. A smooth f, and a
 * jump along an axis, come out to about 1e-9 of ∫|f| or better, and a curved jump to about 1e-5.
 */
function projectOnPlane(
  plane: Mesh,
  f: (x: number, y: number) => number,
  panels: number = FIRST_PANELS,
  squares?: Float64Array,
): Projection {
  const rule = new BoxRule(plane, f, squares);
  let boxes = firstBoxes(plane, panels);
  let spare = SPARE_BOXES + boxes.length / 4;
  let [scale, unresolved] = [rule.guess(boxes), 0];
  let pole: number[] | undefined;
  for (let level = 0; boxes.length > 0; level++) {
    // All of a level is split or none, so that symmetric data stay symmetric.
    const last = level === MAX_LEVELS || (level > 0 && (spare -= boxes.length) < 2 * boxes.length);
    const next: Box[] = [];
    let [pending, slivers] = [0, 0];
    for (const box of boxes) {
      const [size, alongX, alongY] = rule.sample(box);
      const allowed = Math.max(
        TOLERANCE * Math.max(scale, size),
        alongX / ONE_WAY,
        alongY / ONE_WAY,
      );
      const rough = Math.max(alongX, alongY) > allowed;
      if (rough && !last) {
        next.push(...split(box, alongX > allowed, alongY > allowed));
        pending += size;
        continue;
      }
      rule.add(box);
      if (rough) unresolved += Math.min(alongX + alongY, size);
      if (level === MAX_LEVELS) slivers += size;
      if (slivers > POLE_SHARE * scale) pole ??= [box.x0, box.y0];
    }
    [scale, boxes] = [rule.total + pending, next];
  }
  return { coefficients: rule.coefficients, unresolved, pole };
}

function firstBoxes(plane: Mesh, panels: number): Box[] {
  const [xs, ys] = plane.axes.map((axis) =>
    Array.from(axis.widths).flatMap((width, cell) => {
      const count = Math.ceil((panels * width) / axis.length - 1e-9);
      const cut = (n: number): number => axis.point(cell, (2 * n) / count - 1);
      return Array.from({ length: count }, (_, n) => ({ cell, from: cut(n), to: cut(n + 1) }));
    }),
  );
  return ys.flatMap((y) =>
    xs.map((x) => ({ i: x.cell, j: y.cell, x0: x.from, x1: x.to, y0: y.from, y1: y.to })),
  );
}

function split({ i, j, x0, x1, y0, y1 }: Box, inX: boolean, inY: boolean): Box[] {
  const xs = inX ? [x0, (x0 + x1) / 2, x1] : [x0, x1];
  const ys = inY ? [y0, (y0 + y1) / 2, y1] : [y0, y1];
  const boxes: Box[] = [];
  for (let b = 1; b < ys.length; b++) {
    for (let a = 1; a < xs.length; a++) {
      boxes.push({ i, j, x0: xs[a - 1], x1: xs[a], y0: ys[b - 1], y1: ys[b] });
    }
  }
  return boxes;
}

/** Takes f at the nodes of one box after another, and sums their parts of the projection. */
class BoxRule {
  readonly coefficients: Float64Array;
  /** ∫|f| over the boxes that were added. */
  total: number = 0;
  private readonly lobatto: PanelRule;
  private rule: Rule;
  private readonly points: number;
  private readonly x: Float64Array;
  private readonly y: Float64Array;
  private readonly values: Float64Array;
  private readonly p: Float64Array;
  private readonly half: Float64Array;
  private size: number = 0;

  constructor(
    private readonly plane: Mesh,
    private readonly f: (x: number, y: number) => number,
    private readonly squares?: Float64Array,
  ) {
    this.rule = this.lobatto = new PanelRule(Math.max(plane.degree + 4, 8), 2);
    const points = (this.points = this.lobatto.points);
    this.coefficients = new Float64Array(plane.size);
    [this.x, this.y] = [new Float64Array(points), new Float64Array(points)];
    this.values = new Float64Array(points * points);
    this.p = new Float64Array(plane.x.modes);
    this.half = new Float64Array(points * plane.x.modes);
  }

  /** A rough estimate of ∫|f|, from points off the centres, where f may be singular. */
  guess(boxes: readonly Box[]): number {
    let sum = 0;
    for (const { x0, x1, y0, y1 } of boxes) {
      const value = this.f(x0 + (x1 - x0) * 0.4713, y0 + (y1 - y0) * 0.5377);
      sum += Math.abs(value) * (x1 - x0) * (y1 - y0);
    }
    return sum;
  }

  /** Returns the box's ∫|f|, and the size of its highest modes along x and along y. */
  sample(box: Box): [number, number, number] {
    const { values, points, lobatto } = this;
    const { weights } = lobatto;
    this.evaluate(box, lobatto);
    if (this.size === 0) return [0, 0, 0];
    let alongX = 0;
    let alongY = 0;
    let inside = 0;
    let largest = 0;
    for (let h = 0; h < points; h++) {
      alongX += weights[h] * lobatto.tailSize(values, h * points);
      alongY += weights[h] * lobatto.tailSize(values, h, points);
      for (let g = 0; g < points; g++) {
        const size = Math.abs(values[h * points + g]);
        if (size > largest) largest = size;
        if (size > inside && g > 0 && h > 0 && g < points - 1 && h < points - 1) inside = size;
      }
    }
    // A singularity on the box's side must not count with the value that it has just inside.
    if (largest > SINGULAR * inside) this.evaluate(box, gaussRule(points));
    const area = ((box.x1 - box.x0) * (box.y1 - box.y0)) / 4;
    return [this.size, area * alongX, area * alongY];
  }

  /** Adds the box that was last sampled. */
  add({ i, j, x0, x1, y0, y1 }: Box): void {
    if (this.size === 0) return;
    const { plane, coefficients, values, points, p, half, x, y } = this;
    const { weights } = this.rule;
    const n = p.length;
    const cell = j * plane.x.cells + i;
    const area = ((x1 - x0) * (y1 - y0)) / 4;
    // Far from the origin the rounded edges differ from the nominal widths.
    const [xs, ys] = [plane.x.edges, plane.y.edges];
    const share = area / ((xs[i + 1] - xs[i]) * (ys[j + 1] - ys[j]));
    let squares = 0;
    half.fill(0);
    for (let g = 0; g < points; g++) {
      legendreValues(plane.x.reference(i, x[g]), p);
      for (let h = 0; h < points; h++) {
        const value = values[h * points + g];
        const weighted = weights[g] * weights[h] * value;
        squares += weighted * value;
        for (let a = 0; a < n; a++) half[h * n + a] += weighted * p[a];
      }
    }
    for (let h = 0; h < points; h++) {
      legendreValues(plane.y.reference(j, y[h]), p);
      for (let b = 0, e = 0; b < n; b++) {
        for (let a = 0; a < n; a++, e++) {
          coefficients[cell * n * n + e] += share * plane.norms[e] * p[b] * half[h * n + a];
        }
      }
    }
    this.total += this.size;
    if (this.squares) this.squares[cell] += area * squares;
  }

  private evaluate({ x0, x1, y0, y1 }: Box, rule: Rule): void {
    const { f, values, points, x, y } = this;
    const { weights } = (this.rule = rule);
    placeNodes(rule, x0, x1, INSET * Math.max(-x0, x1), x);
    placeNodes(rule, y0, y1, INSET * Math.max(-y0, y1), y);
    let size = 0;
    for (let h = 0, e = 0; h < points; h++) {
      const at = y[h];
      let row = 0;
      for (let g = 0; g < points; g++) row += weights[g] * Math.abs((values[e++] = f(x[g], at)));
      size += weights[h] * row;
    }
    this.size = (size * (x1 - x0) * (y1 - y0)) / 4;
  }
}
