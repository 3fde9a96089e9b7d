/**
 * At a front δρ may be unbounded, and the mesh holds it in place. But the displacement ξ of the mass,
 * with δρ = −∂x(ρξ), is smooth. With the field F = V + W∗ρ and the pressure P, it obeys
 * −λ ∫ρξ² = ∫ρP'(ρ) (∂x ξ)² + ∫ρ ξ² ∂xx F + ∫δρ W∗δρ, which a few polynomials on each bump solve.
 */
import { legendreValues } from "../core/legendre.js";
import { addMultiple, combine, dot, largest, orthonormal, times } from "../numerics/dense.js";
import { total, zeros, type DenseMatrix } from "../numerics/dense.js";
import type { Setting } from "./setting.js";
import { derivative } from "./structure.js";
import type { Linearisation } from "./transport.js";

/** The polynomials on a bump, beside two for each eigenvalue that is sought. */
const POLYNOMIALS = 12;
/** Scales a slope so that it goes along with its vector, and does not count in the length. */
const WEIGHTLESS = 1e-60;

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
  { dynamics, elements }: Setting,
  c: Float64Array,
  runs: number[][],
  dx: Float64Array,
): DenseMatrix {
  const [physics] = dynamics.members;
  const { points, shares } = elements;
  const [given, F] = [c, dynamics.field(c)].map((u) => elements.atNodes(u));
  const [rho, stiffness] = zeros(2, given.length);
  const local = (n: number): number => physics.localQ(given[n]) - physics.localQ(0);
  for (const run of runs) {
    const all = run.flatMap((i) => Array.from(shares, (_, g) => i * points + g));
    const nodes = all.filter((n) => given[n] > 0);
    const mass = total(nodes.map((n) => given[n] * dx[n]));
    const level = total(nodes.map((n) => given[n] * dx[n] * (F[n] + local(n)))) / mass;
    for (const n of nodes) {
      if (physics.hasLocal && F[n] > level) continue;
      rho[n] = given[n];
      stiffness[n] = local(n) > 0 ? (physics.diffusivity(given[n]) * (level - F[n])) / local(n) : 0;
    }
  }
  return [rho, stiffness];
}

export function displacementPencil(
  setting: Setting,
  b: Float64Array,
  sought: number,
): Linearisation & { bumps: number } {
  const { mesh, dynamics, model, elements } = setting;
  const { cells, widths, edges, periodic, length, degree } = mesh.x;
  const { points, shares, x } = elements;
  const [c, runs] = [setting.toLegendre(b), setting.supportOf(b)];
  const dx = x.map((_, n) => shares[n % points] * widths[Math.floor(n / points)]);
  const [rho, stiffness] = bumpsOf(setting, c, runs, dx);
  const roots = rho.map((value, n) => Math.sqrt(value * dx[n]));

  // Each is √(mass) ξ at the nodes, and then the same of its slope.
  const basis: DenseMatrix = runs.flatMap((run) => {
    const width = total(run.map((i) => widths[i]));
    const walls = [run[0] === 0, run.at(-1) === cells - 1].map((at) => at && !periodic);
    const count = Math.min(POLYNOMIALS + 2 * sought, Math.ceil((run.length * degree) / 2));
    const shapes = zeros(count, 2 * x.length);
    const at = (s: number): Float64Array =>
      legendreValues(s, new Float64Array(shapes.length)).map(
        (value) => value * (walls[0] ? 1 + s : 1) * (walls[1] ? 1 - s : 1),
      );
    for (const i of run)
      for (let n = i * points; n < (i + 1) * points; n++) {
        const s = (2 * ((x[n] - edges[run[0]] + length) % length)) / width - 1;
        const [here, ahead, behind] = [s, s + 1e-6, s - 1e-6].map(at);
        shapes.forEach((shape, j) => {
          shape[n] = roots[n] * here[j];
          shape[x.length + n] = (WEIGHTLESS * roots[n] * (ahead[j] - behind[j])) / (1e-6 * width);
        });
      }
    return orthonormal(shapes, 1e-7 * largest(shapes[0]));
  });

  const nonlocal = (u: Float64Array): Float64Array =>
    dynamics.coupling.length > 0 ? times(dynamics.coupling, u) : u.map(() => 0);
  // Taking W∗∂x ρ for ∂x W∗ρ makes a shift of a free bump cost exactly nothing.
  const own = derivative(setting, elements.project(rho), 0);
  const slope = model.kernel
    ? derivative(setting, dynamics.field(c))
    : addMultiple(derivative(setting, dynamics.members[0].field.potential), 1, nonlocal(own));
  const curvature = elements.atNodes(derivative(setting, slope));
  const weights = Float64Array.of(
    ...curvature,
    ...stiffness.map((value) => value / WEIGHTLESS ** 2),
  );
  const changes = basis.map((u) => {
    const flow = rho.map((value, n) => (value > 0 ? (-value * u[n]) / roots[n] : 0));
    return derivative(setting, elements.project(flow), 0);
  });
  const K = basis.map((u, k) => {
    const [local, pull] = [u.map((value, n) => value * weights[n]), nonlocal(changes[k])];
    return Float64Array.from(basis, (v, l) => -dot(local, v) - mesh.inner(pull, changes[l]));
  });
  const perturbation = (v: Float64Array): Float64Array => setting.fromLegendre(combine(changes, v));
  return { K, bumps: runs.length, excluded: [], symmetric: true, perturbation };
}
