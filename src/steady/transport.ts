/**
 * Without a current the linearised equation is δρ_t = ∂x(m ∂x δq). Let φ be the mass that has crossed
 * each point, so that δρ = −∂x φ. Then λ ∫φ²/m = −∫δρ δq: both sides are sums of squares where
 * there is no W, so a rate of 10⁻¹² is not lost beside the others.
 */
import { bernstein } from "../numerics/bernstein.js";
import { addMultiple, dot, largest, sumOver, zeros, type DenseMatrix } from "../numerics/dense.js";
import type { Pencil } from "./eigenvalues.js";
import { addLocal, DEEPEST } from "./level.js";
import type { Setting } from "./setting.js";

export interface Linearisation extends Pencil {
  /** The δb of a vector. */
  perturbation(v: Float64Array): Float64Array;
  /** The derivative of q, if there is such a form. */
  readonly hessian?: DenseMatrix;
}

/** For each species, ρ and the mobility at the nodes. */
export type Medium = { rho: Float64Array; mobility: Float64Array }[];

export function mediumOf(setting: Setting, b: Float64Array): Medium {
  return setting.split(setting.toLegendre(b)).map((c, a) => {
    const { elements, mobility } = setting.dynamics.members[a];
    const rho = elements.atNodes(c);
    return { rho, mobility: rho.map((value, n) => mobility?.value(value, elements.x[n]) ?? value) };
  });
}

/**
 * Between open sides, an equation that is linear, or is linearised at ρ = 0, has the same form with
 * the Gibbs state in the place of ρ. Undefined for any other.
 */
export function gibbsForm(
  setting: Setting,
  b: Float64Array,
): { medium: Medium; hessian: DenseMatrix } | undefined {
  const { members, coupling } = setting.dynamics;
  const empty = largest(b) === 0;
  const diffusion = (a: number, share: number): number =>
    members[a].diffusivity(share * setting.heights[a]);
  const linear = members.every(
    ({ model, open, shared, mobility }, a) =>
      open &&
      !shared &&
      !model.reacts &&
      Math.abs(diffusion(a, empty ? 1e-15 : 1) / diffusion(a, 1e-30) - 1) < 1e-6 &&
      (empty || (!mobility && coupling.length === 0)),
  );
  if (!linear) return undefined;
  const hessian = zeros(b.length);
  const medium = members.map((physics, a) => {
    const { elements, field, mobility } = physics;
    const { points, x } = elements;
    const D = diffusion(a, 1e-30);
    const V = elements.atNodes(addMultiple(field.V.slice(), 1, field.drive));
    const lowest = Math.min(...V);
    const gibbs = V.map((value) => Math.max(Math.exp((lowest - value) / D), DEEPEST / 10));
    // A steeper fall within a cell would make the matrices singular.
    const rho = gibbs.map((value, n) =>
      Math.max(value, 1e-10 * largest(gibbs.subarray(n - (n % points), n - (n % points) + points))),
    );
    const slopes = rho.map((value) => D / value);
    addLocal(setting, hessian, [a, a], slopes);
    return { rho, mobility: rho.map((value, n) => value * (mobility?.perDensity(0, x[n]) ?? 1)) };
  });
  return { medium, hessian };
}

const OUTSIDE = -1;

/** Each unknown is the mass that goes from one free coefficient to the next, or to the outside. */
export function transportPencil(
  setting: Setting,
  medium: Medium,
  hessian: DenseMatrix,
  free: number[],
): Linearisation {
  const { mesh, weights, model, spreads } = setting;
  const { size, modes: n, cells, widths, periodic } = mesh.x;
  const { nodes, points, shares } = setting.elements;
  const isFree = new Set(free);
  /** The share of the mass of B_j that lies to the left of each node. */
  const passed = Array.from({ length: n }, (_, j) =>
    nodes.map((s) => sumOver(n - j, (l) => bernstein(n, j + 1 + l, s))),
  );
  const links: [from: number, to: number][] = [];
  const loops: [number, number][] = [];
  medium.forEach(({ rho }, a) => {
    const [left, right] = model.species[a].axes[0].sides.map((side) => side.dirichlet);
    const inCell = (i: number): number[] =>
      Array.from({ length: n }, (_, j) => a * size + i * n + j).filter((e) => isFree.has(e));
    const floor = spreads[a] ? 1e3 * DEEPEST * largest(rho) : 0;
    const deep = (i: number): boolean =>
      largest(rho.subarray(i * points, (i + 1) * points)) < floor;
    const runs = setting.runsOf((i) => !deep(i) && inCell(i).length > 0);
    const chains = runs.map((run) => [
      ...(left && run[0] === 0 ? [OUTSIDE] : []),
      ...run.flatMap(inCell),
      ...(right && run.at(-1) === cells - 1 ? [OUTSIDE] : []),
      ...(periodic && run.length === cells ? [inCell(run[0])[0]] : []),
    ]);
    const cutOff =
      ((left && deep(0)) || (right && deep(cells - 1))) && !chains.flat().includes(OUTSIDE);
    if (cutOff || setting.runsOf((i) => !deep(i)).length > 1) {
      throw new RangeError(
        "A barrier is so high that the rate of crossing it is below 1e-110. Use more diffusion.",
      );
    }
    for (const chain of chains) {
      // The same flow through every link of a loop changes nothing.
      if (chain.length > 1 && chain[0] === chain.at(-1))
        loops.push([links.length, links.length + chain.length - 1]);
      for (let k = 1; k < chain.length; k++) links.push([chain[k - 1], chain[k]]);
    }
  });

  const G = zeros(links.length);
  /** For each cell of each species, the φ at its nodes of the links that cross it. */
  const flows = Array.from({ length: weights.length / n }, (): [number, Float64Array][] => []);
  links.forEach(([from, to], k) => {
    const [left, right] = [from, to].map((e) => Math.floor(e / n));
    const within = left === right && from < to;
    flows[left]?.push([
      k,
      passed[from % n].map((value, g) => value - (within ? passed[to % n][g] : 0)),
    ]);
    if (!within) flows[right]?.push([k, passed[to % n].map((value) => 1 - value)]);
  });
  flows.forEach((crossing, cell) => {
    const i = cell % cells;
    const m = medium[Math.floor(cell / cells)].mobility.subarray(i * points, (i + 1) * points);
    const resistance = m.map(
      (value, g) => (widths[i] * shares[g]) / Math.max(value, 1e-12 * largest(m)),
    );
    for (const [, phi] of crossing) resistance.forEach((r, g) => (phi[g] *= Math.sqrt(r)));
    for (const [k, phi] of crossing) for (const [l, psi] of crossing) G[k][l] += dot(phi, psi);
  });

  const scale = Float64Array.from(G, (row, k) => 1 / Math.sqrt(row[k]));
  const K = links.map(([from, to], k) => {
    // The fall of q along link k for each unit of mass, and then for each link.
    const fall = new Float64Array(weights.length + 1);
    if (from !== OUTSIDE) addMultiple(fall.subarray(1), 1, hessian[from]);
    if (to !== OUTSIDE) addMultiple(fall.subarray(1), -1, hessian[to]);
    for (let e = 0; e < weights.length; e++) fall[e + 1] /= weights[e];
    const row = new Float64Array(links.length);
    for (let l = 0; l < row.length; l++) {
      row[l] = (fall[links[l][1] + 1] - fall[links[l][0] + 1]) * scale[k] * scale[l];
      G[k][l] *= scale[k] * scale[l];
    }
    return row;
  });
  return {
    K,
    G,
    excluded: loops.map(([from, to]) => scale.map((s, k) => (k >= from && k < to ? 1 / s : 0))),
    symmetric:
      model.dissipative || model.species.every(({ crossTerms }) => crossTerms.length === 0),
    hessian,
    perturbation(v) {
      const moved = new Float64Array(weights.length);
      links.forEach(([from, to], k) => {
        if (from !== OUTSIDE) moved[from] -= v[k] * scale[k];
        if (to !== OUTSIDE) moved[to] += v[k] * scale[k];
      });
      return moved.map((mass, e) => mass / weights[e]);
    },
  };
}
