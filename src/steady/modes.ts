import { dot, times } from "../numerics/dense.js";
import { largest } from "../run/dynamics.js";
import { displacementPencil, isDisplaced } from "./displacement.js";
import { allPairs, combine, leadingPairs, type Pair, type Search } from "./eigenvalues.js";
import type { Linearised } from "./equations.js";
import type { Setting } from "./setting.js";
import { translation, type Structure } from "./structure.js";
import { gibbsForm, mediumOf, transportPencil, type Transport } from "./transport.js";

export interface Modes {
  /** Largest real part first. Each vector is a δb. */
  readonly pairs: readonly Pair[];
  /** Those that shift the state, or one of its bumps, where that is a symmetry. */
  readonly shifts: readonly Pair[];
  /** A rate like those of the slowest modes, and the least that can be told from 0. */
  readonly scale: number;
  readonly resolution: number;
}

/** The leading modes of the equation linearised at a steady state. */
export function modesAt(
  setting: Setting,
  structure: Structure,
  b: Float64Array,
  equations: Linearised,
  search: Omit<Search, "shift">,
): Modes {
  if (structure.level && isDisplaced(setting, b))
    return displacedModes(setting, structure, b, search);
  const { weights, space } = setting;
  const pencil = pencilAt(setting, structure, b, equations);
  const { K, hessian, symmetric, perturbation } = pencil;
  const diagonal = Float64Array.from(K, (row, k) => Math.abs(row[k])).sort();
  const stiffness = diagonal[diagonal.length >> 1] || largest(diagonal) || 1;
  const scale = (Math.E * stiffness) / space.size ** 2;
  const pairs = leadingPairs(pencil, { ...search, shift: scale }).map(
    ({ re, im, vector }): Pair => ({
      re,
      // Round-off splits a double eigenvalue into a complex pair.
      im: Math.abs(im) > 1e-9 * stiffness ? im : 0,
      vector: [perturbation(vector[0]), perturbation(vector[1])],
    }),
  );
  const slow = pairs.filter(({ re }) => hessian && symmetric && Math.abs(re) < 1e-4 * scale);
  if (slow.length > 0) {
    // The error of a Rayleigh quotient is the square of that of its vector.
    const vectors = slow.map(({ vector }) => vector[0]);
    const forces = vectors.map((v) => times(hessian!, v).map((q, e) => -q * weights[e]));
    const refined = allPairs(
      vectors.map((v) => times(forces, v)),
      true,
    )
      .sort((u, v) => v.re - u.re)
      .map(({ re, vector }): Pair => ({
        re,
        im: 0,
        vector: [combine(vectors, vector[0]), combine(vectors, vector[1])],
      }));
    pairs.splice(pairs.indexOf(slow[0]), slow.length, ...refined);
  }

  const averages = (u: Float64Array): Float64Array =>
    setting.toLegendre(u).filter((_, n) => n % space.modes === 0);
  const moved = translation(setting, structure, b, 1e-5);
  const overlaps = pairs.map(({ im, vector }) => {
    if (!moved || im !== 0) return 0;
    const [u, v] = [averages(moved), averages(vector[0])];
    return dot(u, v) ** 2 / (dot(u, u) * dot(v, v));
  });
  const shifts = pairs.filter((_, k) => overlaps[k] === Math.max(0.5, ...overlaps));
  const coupled = setting.dynamics.coupling.length > 0;
  const resolution = !hessian
    ? 1e-10 * stiffness
    : !symmetric
      ? 1e-14 * stiffness
      : coupled
        ? 1e-18 * stiffness
        : 1e-26 * stiffness;
  return { pairs, shifts, scale, resolution };
}

function displacedModes(
  setting: Setting,
  { homogeneous }: Structure,
  b: Float64Array,
  search: Omit<Search, "shift">,
): Modes {
  const { K, perturbation, bumps } = displacementPencil(setting, b, 12 + 2 * search.block);
  const all = allPairs(K, true).sort((u, v) => v.re - u.re);
  const pairs = all.slice(0, search.wanted(all)).map(({ re, vector }): Pair => ({
    re,
    im: 0,
    vector: [perturbation(vector[0]), perturbation(vector[1])],
  }));
  const scale = Math.abs(all[all.length >> 1].re);
  const shifts = pairs.filter(({ re }) => homogeneous && Math.abs(re) < 1e-9 * scale);
  // The mesh blurs the reach of W, so bumps that are just out of it feel each other a little.
  const resolution = homogeneous && bumps > 1 ? 1e-2 * Math.abs(all[bumps]?.re ?? 0) : 1e-9 * scale;
  return { pairs, shifts, scale, resolution };
}

function pencilAt(
  setting: Setting,
  { level }: Structure,
  b: Float64Array,
  { matrix, free, borders }: Linearised,
): Transport {
  if (level) return transportPencil(setting, mediumOf(setting, b), matrix, free);
  const gibbs = gibbsForm(setting, b);
  if (gibbs) return transportPencil(setting, gibbs.medium, gibbs.hessian, free);
  return {
    K: matrix,
    excluded: borders.map(({ row }) => row),
    symmetric: false,
    perturbation: (v) => v,
  };
}
