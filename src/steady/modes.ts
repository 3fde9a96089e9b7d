import { combine, dot, largest, times } from "../numerics/dense.js";
import { displacementPencil, isDisplaced } from "./displacement.js";
import { allPairs, leadingPairs, mapVectors, type Pair, type Search } from "./eigenvalues.js";
import type { Solved } from "./newton.js";
import { translation, type Structure } from "./structure.js";
import { gibbsForm, mediumOf, transportPencil, type Linearisation } from "./transport.js";

/** The share of a typical diagonal entry that round-off leaves in an eigenvalue, by the form that is used. */
const ROUND_OFF = { jacobian: 1e-10, unsymmetric: 1e-14, nonlocal: 1e-18, squares: 1e-26 };
/** Eigenvalues below this share of the slowest diffusion are refined. */
const SLOW = 1e-4;

type Steady = Pick<Solved, "setting" | "b" | "equations">;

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
  steady: Steady,
  structure: Structure,
  search: Omit<Search, "shift">,
): Modes {
  const { setting, b } = steady;
  if (structure.level && isDisplaced(setting, b)) return displacedModes(steady, structure, search);
  const { weights, mesh, dynamics } = setting;
  const pencil = pencilAt(steady, structure);
  const { K, hessian, symmetric, perturbation } = pencil;
  const diagonal = Float64Array.from(K, (row, k) => Math.abs(row[k])).sort();
  const stiffness = diagonal[diagonal.length >> 1] || largest(diagonal) || 1;
  const scale = (Math.E * stiffness) / mesh.size ** 2;
  const found = mapVectors(leadingPairs(pencil, { ...search, shift: scale }), perturbation);
  // Round-off splits a double eigenvalue into a complex pair.
  const pairs = found.map((one) => (Math.abs(one.im) > 1e-9 * stiffness ? one : { ...one, im: 0 }));
  const slow = pairs.filter(({ re }) => Math.abs(re) < SLOW * scale);
  if (hessian && symmetric && slow.length > 0) {
    // The error of a Rayleigh quotient is the square of that of its vector.
    const vectors = slow.map(({ vector }) => vector[0]);
    const forces = vectors.map((v) => times(hessian, v).map((q, e) => -q * weights[e]));
    const quotients = vectors.map((v) => times(forces, v));
    const refined = mapVectors(allPairs(quotients, true), (y) => combine(vectors, y));
    pairs.splice(pairs.indexOf(slow[0]), slow.length, ...refined);
  }

  const averages = (u: Float64Array): Float64Array =>
    setting.toLegendre(u).filter((_, n) => n % mesh.modes === 0);
  const moved = translation(setting, structure, b, 1e-5);
  const overlaps = pairs.map(({ im, vector }) => {
    if (!moved || im !== 0) return 0;
    const [u, v] = [averages(moved), averages(vector[0])];
    return dot(u, v) ** 2 / (dot(u, u) * dot(v, v));
  });
  const shifts = pairs.filter((_, k) => overlaps[k] === Math.max(0.5, ...overlaps));
  const squares = dynamics.coupling.length > 0 ? "nonlocal" : "squares";
  const form = !hessian ? "jacobian" : symmetric ? squares : "unsymmetric";
  return { pairs, shifts, scale, resolution: ROUND_OFF[form] * stiffness };
}

function displacedModes(
  { setting, b }: Steady,
  { homogeneous }: Structure,
  search: Omit<Search, "shift">,
): Modes {
  const { K, perturbation, bumps } = displacementPencil(setting, b, search.block);
  const all = allPairs(K, true);
  const pairs = mapVectors(all.slice(0, search.wanted(all)), perturbation);
  const scale = Math.abs(all[all.length >> 1].re);
  const shifts = pairs.filter(({ re }) => homogeneous && Math.abs(re) < 1e-9 * scale);
  // The mesh blurs the reach of W, so bumps that are just out of it act on each other a little.
  const resolution = homogeneous && bumps > 1 ? 1e-2 * Math.abs(all[bumps]?.re ?? 0) : 1e-9 * scale;
  return { pairs, shifts, scale, resolution };
}

function pencilAt({ setting, b, equations }: Steady, { level }: Structure): Linearisation {
  const { matrix, free, conserved } = equations;
  const form = level ? { medium: mediumOf(setting, b), hessian: matrix } : gibbsForm(setting, b);
  if (form) return transportPencil(setting, form.medium, form.hessian, free);
  const excluded = conserved.map(({ row }) => row);
  return { K: matrix, excluded, symmetric: false, perturbation: (v) => v };
}
