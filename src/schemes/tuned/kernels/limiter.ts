import { ROUND_OFF_GUARD } from "../../paper/limiters.js";
import type { Layout } from "../layout.js";
import {
  abs,
  add,
  choose,
  div,
  dot,
  less,
  max,
  mul,
  sub,
  where,
} from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../../numerics/wasm/code.js";
import { VECTOR } from "../../../numerics/wasm/program.js";
import { minimum } from "./minimum.js";

const guarded = (floor: Vector, average: Value): Value => max(floor, mul(ROUND_OFF_GUARD, average));

/** Where the bound |P_j| ≤ 1 does not show that a polynomial stays above the floor. */
export function mayNeedLimiting([average, ...rest]: Value[], floor: Vector): Vector {
  return less(sub(average, add(...rest.map(abs))), guarded(floor, average));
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

/** The scaling limiter (23), on the two polynomials at an address. */
export function writeLimiter(code: Code, layout: Layout, at: Int): void {
  const rho = layout.records.loadModes(at);
  const [average, ...rest] = rho;
  const delta = code.input(layout.floor);
  const floor = guarded(delta, average);
  const occupied = less(floor, average);
  // An empty cell is flattened without a search.
  const scale = code.variable(where(occupied, 1));
  code.when(code.any(where(occupied, mayNeedLimiting(rho, delta))), () => {
    const room = sub(average, floor);
    const dip = sub(0, minimum([0, ...rest], code));
    code.assign(scale, choose(where(occupied, less(room, dip)), div(room, dip), scale));
  });
  layout.records.storeModes(at, 0, [average, ...rest.map((c) => mul(c, scale))]);
}
