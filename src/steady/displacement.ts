/**
 * At a front δρ may be unbounded, and the mesh holds it in place. But the displacement ξ of the mass,
 * with δρ = −∂x(ρξ), is smooth. With the field F = V + W∗ρ and the pressure P, it obeys
 * −λ ∫ρξ² = ∫ρP'(ρ) (∂x ξ)² + ∫ρ ξ² ∂xx F + ∫δρ W∗δρ, which a few polynomials on each bump solve.
 */
import { legendreValues } from "../core/legendre.js";
import { addMultiple, dot, orthonormal, times, zeros, type Rows } from "../numerics/dense.js";
import { largest } from "../run/dynamics.js";
import { combine } from "./eigenvalues.js";
import { runsOf } from "./level.js";
import type { Setting } from "./setting.js";
import { derivative } from "./structure.js";
import type { Transport } from "./transport.js";

/** Whether this form serves: for one density with a front, and the mobility ρ. */
export function isDisplaced(setting: Setting, b: Float64Array): boolean {
  const { names, mobility, capacity } = setting.model;
  return names.length === 0 && !mobility && capacity === Infinity && setting.hasFront(b);
}

/**
 * ρ and P'(ρ) at the nodes. In the cell of a front ρ_h is rough, and F is not. So H'(ρ) is taken from
 * F, as the level of q less F, and the bump ends where that does.
 */
function bumpsOf(
  { dynamics }: Setting,
  c: Float64Array,
  runs: number[][],
): Record<"rho" | "stiffness", Float64Array> {
  const [physics] = dynamics.members;
  const { elements } = physics;
  const { points, shares, widths } = elements;
  const [given, F] = [c, dynamics.field(c)].map((u) => elements.atNodes(u));
  const [rho, stiffness] = zeros(2, given.length);
  const local = (n: number): number => physics.localQ(given[n]) - physics.localQ(0);
  for (const run of runs) {
    const nodes = run
      .flatMap((i) => Array.from(shares, (_, g) => i * points + g))
      .filter((n) => given[n] > 0);
    const masses = Float64Array.from(
      nodes,
      (n) => given[n] * shares[n % points] * widths[Math.floor(n / points)],
    );
    const level =
      dot(
        masses,
        Float64Array.from(nodes, (n) => F[n] + local(n)),
      ) / masses.reduce((x, y) => x + y);
    for (const n of nodes) {
      if (physics.hasLocal && F[n] > level) continue;
      rho[n] = given[n];
      stiffness[n] = local(n) > 0 ? (physics.diffusivity(given[n]) * (level - F[n])) / local(n) : 0;
    }
  }
  return { rho, stiffness };
}

/** `most` bounds the polynomials on a bump. */
export function displacementPencil(
  setting: Setting,
  b: Float64Array,
  most: number,
): Transport & { bumps: number } {
  const { space, dynamics, model } = setting;
  const { cells, widths } = space;
  const [{ elements, field }] = dynamics.members;
  const { points, shares, x } = elements;
  const c = setting.toLegendre(b);
  const runs = runsOf(setting, (i) => !setting.isEmpty(b, i));
  const { rho, stiffness } = bumpsOf(setting, c, runs);
  const roots = rho.map((value, n) =>
    Math.sqrt(value * shares[n % points] * widths[Math.floor(n / points)]),
  );

  // Each is √(mass) ξ at the nodes. Its slope rides along in a second half, too small to count in a length.
  const RIDER = 1e-60;
  const basis: Rows = runs.flatMap((run) => {
    const start = space.x.edges[run[0]];
    const width = run.reduce((sum, i) => sum + widths[i], 0);
    const walls = [run[0] === 0, run.at(-1) === cells - 1].map((at) => at && !space.x.periodic);
    const shapes = zeros(Math.min(most, Math.ceil((run.length * space.degree) / 2)), 2 * x.length);
    const at = (s: number): Float64Array =>
      legendreValues(s, new Float64Array(shapes.length)).map(
        (value) => value * (walls[0] ? 1 + s : 1) * (walls[1] ? 1 - s : 1),
      );
    for (const i of run)
      for (let n = i * points; n < (i + 1) * points; n++) {
        const s = (2 * ((x[n] - start + space.length) % space.length)) / width - 1;
        const [here, ahead, behind] = [s, s + 1e-6, s - 1e-6].map(at);
        shapes.forEach((shape, j) => {
          shape[n] = roots[n] * here[j];
          shape[x.length + n] = (RIDER * roots[n] * (ahead[j] - behind[j])) / (1e-6 * width);
        });
      }
    return orthonormal(shapes, 1e-7 * largest(shapes[0]));
  });

  const nonlocal = (u: Float64Array): Float64Array =>
    dynamics.coupling.length > 0 ? times(dynamics.coupling, u) : u.map(() => 0);
  // Taking W∗∂x ρ for ∂x W∗ρ makes a shift of a free bump cost exactly nothing.
  const slope = model.kernel
    ? derivative(setting, dynamics.field(c))
    : addMultiple(
        derivative(setting, field.potential),
        1,
        nonlocal(derivative(setting, elements.project(rho), 0)),
      );
  const curvature = elements.atNodes(derivative(setting, slope));
  const weights = Float64Array.of(...curvature, ...stiffness.map((value) => value / RIDER ** 2));
  const changes = basis.map((u) => {
    const flow = rho.map((value, n) => (value > 0 ? (-value * u[n]) / roots[n] : 0));
    return derivative(setting, elements.project(flow), 0);
  });
  const K = basis.map((u, k) => {
    const [local, felt] = [u.map((value, n) => value * weights[n]), nonlocal(changes[k])];
    return Float64Array.from(basis, (v, l) => -dot(local, v) - space.inner(felt, changes[l]));
  });
  return {
    K,
    bumps: runs.length,
    excluded: [],
    symmetric: true,
    perturbation: (v) => setting.fromLegendre(combine(changes, v)),
  };
}
