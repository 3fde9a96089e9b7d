/** Where V jumps. No polynomial balances a jump, so it needs an edge. */
import { scatter, type Range } from "../../problem/domain.js";
import type { Model, SystemModel } from "../../problem/model.js";
import { along } from "../../space/section.js";

/** V is sampled so often along a line, and in the plane on so many rows and columns. */
const SAMPLES = 4096;
const LINES = 12;
/** Enough to narrow one of those steps to round-off. */
const BISECTIONS = 44;

/** By axis. In the plane only a jump that runs straight across can get an edge, so two lines must find it. */
export function jumpsOfV({ axes, species }: SystemModel): number[][] {
  return axes.map(({ domain: [a, b] }, axis) =>
    species.flatMap((one) => {
      const found = jumpsAlong(one, axis).sort((x, y) => x - y);
      const repeats = (n: number): boolean => found[n] - found[n - 1] < 1e-12 * (b - a);
      return axes.length === 1 ? found : found.filter((_, n) => repeats(n) && !repeats(n - 1));
    }),
  );
}

/** Whether there is any, straight or not. */
export function hasJumps({ axes, species }: SystemModel): boolean {
  return species.some((one) => axes.some((_, axis) => jumpsAlong(one, axis).length > 0));
}

function jumpsAlong({ V, axes }: Model, axis: number): number[] {
  const across = axes[1 - axis];
  const lines = across ? scatter([across.domain], LINES).flat() : [0];
  return V ? lines.flatMap((at) => jumpsIn(along(V, { axis, at }), axes[axis].domain)) : [];
}

/** A jump is a rise far above its neighbours, most of which bisection cannot spread. */
function jumpsIn(V: (x: number) => number, [left, right]: Range): number[] {
  const h = (right - left) / SAMPLES;
  const values = Float64Array.from({ length: SAMPLES }, (_, n) => V(left + (n + 0.5) * h));
  const rise = (n: number): number => Math.abs(values[n] - values[n - 1]) || 0;
  const jumps: number[] = [];
  for (let n = 1; n < values.length; n++) {
    if (rise(n) <= 2 * (rise(n - 1) + rise(n + 1)) + 1e-9 * Math.abs(values[n])) continue;
    let [a, b] = [left + (n - 0.5) * h, left + (n + 0.5) * h];
    for (let halvings = 0; halvings < BISECTIONS; halvings++) {
      const middle = (a + b) / 2;
      if (Math.abs(V(middle) - V(a)) > Math.abs(V(b) - V(middle))) b = middle;
      else a = middle;
    }
    if (Math.abs(V(b) - V(a)) > rise(n) / 2) jumps.push(Math.abs(b) < 1e-12 * h ? 0 : b);
  }
  return jumps;
}
