/** Which of the stable states has the least free energy. */
import type { Branch, BranchPoint, MinimiserChange } from "./branches.js";

/** Cuts a branch where its stability changes. A special point ends one part and starts the next. */
export function byStability(branch: Branch): { stable: boolean; points: BranchPoint[] }[] {
  const parts: { stable: boolean; points: BranchPoint[] }[] = [];
  branch.slice(1).forEach((point, n) => {
    const ordinary = [branch[n], point].filter(({ kind }) => !kind);
    const stable = ordinary.length > 0 && ordinary.every((one) => one.stable);
    if (parts.at(-1)?.stable !== stable) parts.push({ stable, points: [branch[n]] });
    parts.at(-1)!.points.push(point);
  });
  return parts;
}

/** The energy along points whose parameter is monotone, by the polynomial through the nearest four. */
export function energyAlong(points: readonly BranchPoint[], p: number): number {
  const n = points.findIndex(
    (one, k) => k > 0 && (one.parameter - p) * (points[k - 1].parameter - p) <= 0,
  );
  if (n < 0) return NaN;
  const gap = Math.abs(points[n].parameter - points[n - 1].parameter);
  const distinct = (k: number, from: number): boolean =>
    Math.abs(points[k]?.parameter - points[from].parameter) > gap / 20;
  const near = [
    n - 1,
    ...(gap > 0 ? [n] : []),
    ...(distinct(n - 2, n - 1) ? [n - 2] : []),
    ...(distinct(n + 1, n) ? [n + 1] : []),
  ].map((k) => points[k]);
  const weight = (one: BranchPoint): number =>
    near.reduce(
      (product, other) =>
        other === one
          ? product
          : (product * (p - other.parameter)) / (one.parameter - other.parameter),
      1,
    );
  return near.reduce((sum, one) => sum + weight(one) * one.state.energy, 0);
}

/** `energyAt` solves for the state near a point at another parameter. */
export function minimiserChanges(
  branches: readonly Branch[],
  way: number,
  energyAt: (near: BranchPoint, p: number) => number,
): MinimiserChange[] {
  const all = branches.flatMap((one, branch) =>
    byStability(one).flatMap(({ stable, points }) => (stable ? { branch, points } : [])),
  );
  const grid = [
    ...new Set(all.flatMap(({ points }) => points.map(({ parameter }) => parameter))),
  ].sort((u, v) => way * (u - v));
  const energies = all.flatMap(({ points }) => points.map(({ state }) => state.energy));
  const spread = Math.max(...energies) - Math.min(...energies);
  const exact = ({ points }: (typeof all)[number], at: number): number =>
    energyAt(
      nearest(
        points.filter(({ kind }) => !kind),
        at,
      ),
      at,
    );
  const changes: MinimiserChange[] = [];
  let lowest: (typeof all)[number] | undefined;
  let before = NaN;
  grid.slice(1).forEach((next, n) => {
    const p = (grid[n] + next) / 2;
    const energy = (part: (typeof all)[number]): number => energyAlong(part.points, p);
    const [best] = all
      .filter((part) => !Number.isNaN(energy(part)))
      .sort((u, v) => energy(u) - energy(v));
    if (!best || Math.abs(next - grid[n]) < 1e-7 * Math.abs(grid.at(-1)! - grid[0])) return;
    // A mirror image is no other minimiser.
    const first = all.find((part) => energy(part) <= energy(best) + 1e-6 * spread)!;
    if (lowest && !(energy(lowest) <= energy(best) + 1e-6 * spread)) {
      const gap = (at: number): number => exact(first, at) - exact(lowest!, at);
      // A branch that was lost may be the lowest still.
      if (Number.isNaN(energy(lowest)) && !nearest(lowest.points, p).kind) return;
      const overlap = energyAlong(first.points, before) + energy(lowest);
      const parameter = Number.isNaN(overlap) ? NaN : secant(gap, before, p);
      changes.push({
        parameter: Number.isNaN(parameter) ? grid[n] : parameter,
        from: lowest.branch,
        to: first.branch,
      });
      lowest = first;
    }
    [lowest, before] = [lowest ?? first, p];
  });
  return changes;
}

function nearest(points: readonly BranchPoint[], p: number): BranchPoint {
  return points.reduce((u, v) => (Math.abs(u.parameter - p) < Math.abs(v.parameter - p) ? u : v));
}

/** A root of f near two places. */
function secant(f: (x: number) => number, a: number, b: number): number {
  const tolerance = 1e-6 * Math.abs(b - a);
  for (let tries = 0, fa = f(a); tries < 10 && Math.abs(b - a) > tolerance; tries++) {
    const fb = f(b);
    [a, fa, b] = [b, fb, (a * fb - b * fa) / (fb - fa)];
  }
  return b;
}
