import type { Basis } from "../../../core/basis.js";
import { TINY, type Form } from "../../../problem/internal-energy.js";
import type { Layout } from "../layout.js";
import { GEOMETRY, type LineLayout } from "../line-layout.js";
import { accumulate, add, max, mul } from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../../numerics/wasm/code.js";
import { log, pow } from "../../../numerics/wasm/elementary.js";
import { highestAtNodes, integrate, toNodes } from "./nodes.js";

/** The H for which there is code. In a linear one, H' = νρ is its own projection. */
export type KnownForm =
  Exclude<Form, { kind: "custom" }> | { readonly kind: "linear"; readonly nu: number };

/**
 * The work at the nodes: the projection of H'(ρ_h) or the pressure, and the peaks that bound the step. It has a loop
 * of its own because V8 has only 16 registers for vectors.
 */
export function writeInternal(
  code: Code,
  layout: LineLayout,
  basis: Basis,
  state: Int,
  H: KnownForm | undefined,
  projects: boolean = true,
): void {
  const { records, largest } = layout;
  const W = layout.physics.field.convolution ?? layout.physics.field.felt[0];
  if (!H && !W) return;
  const floor = code.input(layout.floor);
  const [diffusion, density] = [0, floor].map((least) => code.variable(code.vector(least)));

  records.forEach(code, (record) => {
    const rho = records.loadModes(code.plus(record, state));
    const peak = code.vector(max(floor, highestAtNodes(basis, rho)));
    const sharpness = layout.geometry(record, GEOMETRY.sharpness);
    if (W) accumulate(density, max, peak);
    if (!H) return;
    if (H.kind === "linear") return accumulate(diffusion, max, mul(peak, mul(H.nu, sharpness)));
    if (H.kind === "power") {
      accumulate(diffusion, max, mul(pow(peak, H.m - 1), mul((H.m - 1) * H.nu, sharpness)));
    }
    if (!projects) return;
    records.storeModes(record, layout.internal, projectLocal(basis, rho, H, floor, layout.apart));
  });
  layout.report(largest.diffusion, diffusion);
  layout.report(largest.density, density);
}

/** The projection of H'(ρ), or with `apart` of the pressure. */
function projectLocal(
  basis: Basis,
  rho: Value[],
  H: Exclude<KnownForm, { kind: "linear" }>,
  floor: Vector,
  apart: boolean,
): Value[] {
  const [local, factor] = localForm(H, floor, apart);
  return integrate(basis, toNodes(basis, rho, 0).map(local), 0, (j) => (j + 1 / 2) * factor);
}

/** The same at a point, as a function and a factor. */
export function localForm(
  H: Exclude<KnownForm, { kind: "linear" }>,
  floor: Vector,
  apart: boolean,
): [(rho: Value) => Value, number] {
  const local = (rho: Value): Value => {
    const r = floor.code.vector(max(apart ? TINY : floor, rho));
    return H.kind === "power" ? mul(pow(r, H.m - 1), apart ? r : 1) : apart ? r : log(r);
  };
  return [local, H.kind === "power" ? H.nu * (apart ? 1 - 1 / H.m : 1) : H.D];
}

/** H' = νρ. After the limiter a cell is either above the floor everywhere, or flat. */
export function linearLocal([average, ...rest]: Value[], nu: number, floor: Vector): Value[] {
  return [max(floor, average), ...rest].map((c) => mul(nu, c));
}

/** q_h = P(V + W∗ρ_h + H'(ρ_h)), from the fields that hold its parts. */
export function energyFlux(layout: Layout, record: Int, rho: Value[], H?: KnownForm): Value[] {
  const { records, physics } = layout;
  const terms: Value[][] = [];
  if (layout.hasPotential) terms.push(records.loadModes(record, layout.potential));
  if (physics.field.convolution) terms.push(records.loadModes(record, layout.interaction));
  if (H?.kind === "linear") terms.push(linearLocal(rho, H.nu, record.code.input(layout.floor)));
  else if (physics.hasLocal && !layout.apart)
    terms.push(records.loadModes(record, layout.internal));
  return rho.map((_, j) => add(...terms.map((term) => term[j])));
}
