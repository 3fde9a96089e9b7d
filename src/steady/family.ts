import { dot } from "../numerics/dense.js";
import { refuse } from "../problem/checks.js";
import type { Problem, System } from "../problem/types.js";
import { modesAt, type Modes } from "./modes.js";
import { findSteady, type Failure, type Point, type Solved } from "./newton.js";
import { Setting, type MeshOptions } from "./setting.js";
import { refuseTimeDependence, structureOf, type Structure } from "./structure.js";

/** Newton's iterations at a fixed parameter and after a step. A front moves only one cell in each. */
const ITERATIONS = { fixed: 20, smooth: 12, front: 30 };
/** So many modes beyond those that grow are followed, since they may be the next. */
const STABLE_MODES = 3;
const KEPT_SETTINGS = 6;

/** A steady state on a branch, with the unit tangent and the modes that are no symmetry. */
export interface BranchState extends Solved {
  readonly tangent: Point;
  readonly pairs: Modes["pairs"];
  /** How many grow. */
  readonly unstable: number;
  /** A rate that the mesh alone may cause, by holding a bump in place. */
  readonly pinning: number;
  /** With a front the branch is rough, and its tangent is the chord of the last step. */
  readonly front: boolean;
}

/** The problems of a range of parameters, and the steps that can be taken among their steady states. */
export class Family {
  readonly structure: Structure;
  readonly range: number;
  private readonly settings: Map<number, Setting> = new Map();
  private readonly first: Setting;
  /** The least square of the norm by which steps are measured, or a state that vanishes would take for ever. */
  private least: number = 0;

  constructor(
    private readonly problemAt: (parameter: number) => Problem | System,
    readonly from: number,
    readonly to: number,
    private readonly mesh: MeshOptions,
  ) {
    this.range = Math.abs(to - from);
    this.first = new Setting("bifurcations", problemAt(from), mesh);
    this.at(to);
    // At an end a term may vanish, and leave the problem with more symmetry than the others have.
    const typical = this.at(from + (to - from) / Math.E)!;
    refuseTimeDependence(typical);
    this.structure = structureOf(typical);
  }

  readonly holds = (p: number): boolean => (p - this.from) * (p - this.to) <= 0;

  /** Undefined outside the range, where the user's function may have no meaning. */
  readonly at = (p: number): Setting | undefined => {
    const { settings, from, first } = this;
    if (p === from) return first;
    if (!this.holds(p)) return undefined;
    if (settings.has(p)) return settings.get(p);
    if (settings.size >= KEPT_SETTINGS) settings.delete(settings.keys().next().value!);
    const quiet = { ...this.mesh, onWarning: () => {} };
    const setting = new Setting("bifurcations", this.problemAt(p), quiet, first);
    const [count, wanted] = [setting.masses.length, first.masses.length];
    if (count !== wanted)
      refuse(`The count of species at ${p}`, count, `it is ${wanted} at ${from}`);
    settings.set(p, setting);
    return setting;
  };

  private square(b: Float64Array): number {
    return b.reduce((sum, value, e) => sum + value * this.first.weights[e] * value, 0);
  }

  /** From here on, measures steps by a share of this state at least. */
  scaleTo(b: Float64Array): void {
    const { guess, mesh } = this.first;
    const square = this.square(b) || this.square(guess) || mesh.length;
    this.least = Math.max(this.least, square / 4);
  }

  /** The covector of a direction. Lengths are relative to the state at `near`, and to the range. */
  normal({ b, p }: Point, near: Point): Point {
    const { weights } = this.first;
    const size = Math.max(this.square(near.b), this.least);
    return { b: b.map((value, e) => (value * weights[e]) / size), p: p / this.range ** 2 };
  }

  inner(u: Point, v: Point, near: Point): number {
    const { b, p } = this.normal(u, near);
    return dot(b, v.b) + p * v.p;
  }

  unit(u: Point, near: Point): Point {
    const length = Math.sqrt(this.inner(u, u, near));
    return { b: u.b.map((value) => value / length), p: u.p / length };
  }

  distance(u: Point, near: Point): number {
    const chord = between(near, u);
    return Math.sqrt(this.inner(chord, chord, near));
  }

  /** The steady state at this parameter that is near b. Its tangent has the sign of `way` in p. */
  fixed(b: Float64Array, p: number, way: number): BranchState | Failure {
    return this.correct({ b, p }, { b: b.map(() => 0), p: way / this.range }, ITERATIONS.fixed);
  }

  /** Goes this far in a direction, and back to a branch at right angles. */
  slide(start: Solved, direction: Point, length: number): BranchState | Failure {
    const p = start.p + length * direction.p;
    if (!this.at(p)) return "diverges";
    const iterations = ITERATIONS[start.setting.spreads.includes(false) ? "front" : "smooth"];
    const predicted = { b: predict(start, direction, length), p };
    return this.correct(predicted, this.normal(direction, start), iterations);
  }

  /** The same, but it lands on the end of the range if that is near. */
  step(start: Solved, direction: Point, length: number): BranchState | Failure {
    const end = direction.p > 0 ? Math.max(this.from, this.to) : Math.min(this.from, this.to);
    const room = Math.abs((end - start.p) / direction.p);
    if (!(room < 1.2 * length)) return this.slide(start, direction, length);
    return this.fixed(predict(start, direction, room), end, Math.sign(direction.p));
  }

  private correct(start: Point, normal: Point, iterations: number): BranchState | Failure {
    const { at, holds, range, structure } = this;
    const parameter = { normal, at, holds, range };
    const found = findSteady(at(start.p)!, structure, start, iterations, parameter);
    if (typeof found === "string") return found;
    const { setting, b } = found;
    const block = 2 * setting.masses.length;
    const wanted = (values: readonly { re: number }[]): number =>
      values.filter(({ re }) => re > 0).length + STABLE_MODES;
    const modes = modesAt(found, structure, { wanted, block, dimension: 16 + 4 * block });
    const pairs = modes.pairs.filter((pair) => !modes.shifts.includes(pair));
    const noise = Math.max(modes.resolution, 1e-7 * modes.scale);
    const unstable = pairs.filter(({ re }) => re > noise).length;
    const pinning = Math.max(noise, 3 * Math.abs(modes.shifts[0]?.re ?? 0));
    const tangent = this.unit(found.tangent!, found);
    const front =
      setting.hasFront(b) || setting.split(b).some((u, a) => !setting.spreads[a] && u.includes(0));
    return { ...found, tangent, pairs, unstable, pinning, front };
  }
}

export function between(from: Point, to: Point): Point {
  return { b: to.b.map((value, e) => value - from.b[e]), p: to.p - from.p };
}

/** In a deep tail a direction is round-off, which may be far above the density. */
function predict({ equations }: Solved, { b }: Point, length: number): Float64Array {
  const { advance, sizes } = equations;
  return advance(b.map((value, e) => Math.max(-sizes[e], Math.min(length * value, sizes[e])))).b;
}
