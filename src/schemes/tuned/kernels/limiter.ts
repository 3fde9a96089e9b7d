import { ROUND_OFF_GUARD } from "../../paper/limiters.js";
import type { Layout } from "../layout.js";
import {
  abs,
  add,
  choose,
  div,
  dot,
  either,
  less,
  max,
  min,
  mul,
  sub,
  where,
} from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../../numerics/wasm/code.js";
import { VECTOR } from "../../../numerics/wasm/program.js";
import { minimum } from "./minimum.js";

export const guarded = (floor: Vector, average: Value): Value =>
  max(floor, mul(ROUND_OFF_GUARD, average));

const ceilingOf = ({ physics }: Layout): number => (1 - ROUND_OFF_GUARD) * physics.capacity;

/** Where the bound |P_j| ≤ 1 does not show that a polynomial stays between floor and ceiling. */
export function mayNeedLimiting(
  layout: Layout,
  [average, ...rest]: Value[],
  floor: Vector,
): Vector {
  const reach = add(...rest.map(abs));
  const low = less(sub(average, reach), guarded(floor, average));
  const ceiling = ceilingOf(layout);
  return ceiling < Infinity ? either(low, less(ceiling, add(average, reach))) : low;
}

/** What `PressureTransport.liftEnds` does. */
export function liftEnds(layout: Layout, record: Int, rho: Value[], floor: Vector): Value[] {
  return [-1, 1].reduce((u, sign, side) => {
    const deficit = sub(
      mul(2, guarded(floor, u[0])),
      dot(u, (j) => sign ** j),
    );
    const here = where(less(floor, u[0]), record.code.load(record, layout.lifted + side * VECTOR));
    const lift = mul(here, max(0, deficit));
    return u.map((c, j) => add(c, mul(lift, j && (sign ** j * (2 * j + 1)) / (u.length ** 2 - 1))));
  }, rho);
}

/** The factor that brings the dips of a polynomial with no average within this room. */
function shrinking(code: Code, rest: Value[], room: Value): Vector {
  const roomy = less(0, room);
  // A cell without room is flattened without a search.
  const scale = code.variable(where(roomy, 1));
  code.when(code.any(where(roomy, less(room, add(...rest.map(abs))))), () => {
    const dip = sub(0, minimum([0, ...rest], code));
    code.assign(scale, choose(where(roomy, less(room, dip)), div(room, dip), scale));
  });
  return scale;
}

/** The scaling limiter (23), on the two polynomials at an address. */
export function writeLimiter(code: Code, layout: Layout, at: Int): void {
  const [given, ...rest] = layout.records.loadModes(at);
  const { capacity } = layout.physics;
  let average: Value = given;
  let scale: Value = shrinking(code, rest, sub(given, guarded(code.input(layout.floor), given)));
  if (capacity < Infinity) {
    const flipped = rest.map((c) => sub(0, c));
    scale = min(scale, shrinking(code, flipped, sub(ceilingOf(layout), given)));
    average = choose(less((1 + ROUND_OFF_GUARD) * capacity, given), given, min(given, capacity));
  }
  layout.records.storeModes(at, 0, [average, ...rest.map((c) => mul(c, scale))]);
}
