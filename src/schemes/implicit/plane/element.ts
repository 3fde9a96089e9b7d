import { gaussRule } from "../../../core/quadrature.js";
import type { Flux, HybridForm } from "./form.js";

/** The derivatives that make up a Newton matrix. */
export interface Derivatives {
  readonly flux: Flux;
  /** Of each slot's flux by the density that m is taken at, and of that by each coefficient. */
  readonly pull: Float64Array;
  readonly follows: Float64Array;
  /** Of each slot's flux by ρ itself. */
  readonly carry?: Float64Array;
  /** At the nodes: of u by ρ, and of ∂t ρ less the source by ρ. */
  readonly slopes: Float64Array;
  readonly inertia: Float64Array;
  readonly held: Uint8Array;
}

/** Adds line b of the cell whose first entry is `first`, and returns the rate at which its nodes exchange u. */
type AddLine = (
  of: Derivatives,
  K: Float64Array,
  L: Float64Array,
  M: Float64Array,
  C: Float64Array,
  scale: number,
  first: number,
  b: number,
  matrix: Float64Array,
) => number;

const written = new Map<string, AddLine>();

/**
 * A line has a row t for each node and edge. K is its derivative by u there, L by λ, and M and C by the line's
 * Bernstein coefficients, through m and through ρ. Each of those is a sum over the cell's coefficients across the line.
 * The loops over t are written out, since V8 unrolls none.
 */
function addLine(n: number, axis: number, basis: Float64Array, dual: Float64Array): AddLine {
  const [along, across] = axis === 0 ? [1, n] : [n, 1];
  const order = n * n + 4 * n;
  const each = (count: number, text: (t: number) => string, glue: string = "\n"): string =>
    Array.from({ length: count }, (_, t) => text(t)).join(glue);
  const rows = (text: (t: number) => string): string => each(n + 2, text);
  const row = (t: number): string =>
    t < n ? `own + ${t * along * order}` : `(edge + ${(t - n) * n}) * ${order}`;
  const ofU = (t: number): string => (t < n ? "square" : "scale");
  const ofM = (t: number): string => (t < n ? "scale * " : "");
  const times = (A: string, t: number, x: (a: number) => string): string =>
    `${ofU(t)} * (${each(n, (a) => `${A}[${t * (n + 2) + a}] * ${x(a)}`, " + ")})`;
  const inertia = (t: number): string =>
    axis === 0 && t < n ? ` + inertia[node + ${t}] * basis[${t * n} + j]` : "";
  const source = `return ({ slopes, inertia, follows, held }, K, L, M, C, scale, first, b, matrix) => {
    const square = scale * scale, node = first + b * ${across};
    const own = b * ${across * order}, edge = b + ${n * n + 2 * axis * n};
    ${rows((t) => each(2, (end) => `matrix[${row(t)} + edge + ${end * n}] += ${ofU(t)} * K[${t * (n + 2) + n + end}];`))}
    for (let j = 0; j < ${n}; j++) {
      ${each(n, (a) => `const w${a} = slopes[node + ${a * along}] * basis[${a * n} + j];`)}
      ${rows((t) => `const u${t} = ${times("K", t, (a) => `w${a}`)}${inertia(t)} + ${ofM(t)}C[${t * n} + j];`)}
      ${rows((t) => `const m${t} = ${ofM(t)}M[${t * n} + j];`)}
      let anyHeld = false;
      for (let l = 0, e = j * ${along}; l < ${n}; l++, e += ${across}) {
        if (held[first + e]) { anyHeld = true; continue; }
        const part = basis[b * ${n} + l], moves = follows[first + e];
        ${rows((t) => `matrix[${row(t)} + e] += part * (u${t} + moves * m${t});`)}
      }
      if (!anyHeld) continue;
      ${rows((t) => `const lambda${t} = ${times("L", t, (a) => `dual[${a * n} + j]`)};`)}
      for (let l = 0, e = j * ${along}; l < ${n}; l++, e += ${across}) {
        if (!held[first + e]) continue;
        const part = dual[b * ${n} + l];
        ${rows((t) => `matrix[${row(t)} + e] -= part * lambda${t};`)}
      }
    }
    return square * (${each(n, (t) => `K[${t * (n + 3)}]`, " + ")});
  }`;
  if (!written.has(source)) written.set(source, new Function("basis", "dual", source)(basis, dual));
  return written.get(source)!;
}

/** A cell's Newton matrix: for its coefficients, or their λ if they are held, and û on its edges. */
export class ElementMatrix {
  private readonly byU: Float64Array;
  private readonly walled: Float64Array;
  private readonly byM: Float64Array;
  private readonly byRho: Float64Array;
  private readonly adders: readonly AddLine[];
  /** The weighted square of B_j at node a, at a·n + j. */
  private readonly squares: Float64Array;

  constructor(
    private readonly form: HybridForm,
    /** B_j and its dual at node a, at a·n + j. */
    basis: Float64Array,
    dual: Float64Array,
    private readonly derivatives: Derivatives,
  ) {
    const { n } = form.line;
    const { weights } = gaussRule(n);
    this.byU = new Float64Array((n + 2) ** 2);
    this.walled = this.byU.slice();
    this.byM = new Float64Array((n + 2) * n);
    this.byRho = this.byM.slice();
    this.adders = [0, 1].map((axis) => addLine(n, axis, basis, dual));
    this.squares = basis.map((value, e) => (n * weights[Math.floor(e / n)] * value * value) / 2);
  }

  /** Adds cell i's to `matrix`, and returns the sum of the rates at which its nodes exchange u. */
  fill(i: number, matrix: Float64Array): number {
    const { form, byU, byM, byRho, derivatives } = this;
    const { flux, pull, carry } = derivatives;
    const { n, slots, matrices } = form.line;
    const order = n * n + 4 * n;
    let conductance = 0;
    for (let axis = 0; axis < 2; axis++) {
      const scale = 1 / form.widths[2 * i + axis];
      const joined = +form.joined(i, 2 * axis, flux) + 2 * +form.joined(i, 2 * axis + 1, flux);
      const { links } = form.region;
      const linked = +(links[4 * i + 2 * axis] >= 0) + 2 * +(links[4 * i + 2 * axis + 1] >= 0);
      // To λ a Dirichlet side is a wall, or the bound would draw mass in through it.
      const byLambda = linked === joined ? byU : this.walled;
      const add = this.adders[axis];
      const { stiffness, transport } = matrices[joined];
      for (let b = 0, at = (2 * i + axis) * n * slots; b < n; b++, at += slots) {
        stiffness(flux.a, at, byU, 0);
        if (linked !== joined) matrices[linked].stiffness(flux.a, at, byLambda, 0);
        transport(pull, at, byM, 0);
        if (carry) transport(carry, at, byRho, 0);
        conductance += add(derivatives, byU, byLambda, byM, byRho, scale, i * n * n, b, matrix);
      }
    }
    // At a wall, or where it is imposed, û does not change.
    for (let side = 0; side < 4; side++) {
      if (form.region.links[4 * i + side] >= 0) continue;
      for (let row = (n + side) * n; row < (n + side + 1) * n; row++) {
        for (let column = 0; column < order; column++)
          matrix[row * order + column] = +(row === column);
      }
    }
    return conductance;
  }

  /** How much u rises round B_j with its coefficient. */
  stiffnessOf(i: number, j: number): number {
    const { squares } = this;
    const { slopes } = this.derivatives;
    const { n } = this.form.line;
    const inX = j % n;
    const inY = (j - inX) / n;
    let sum = 0;
    for (let b = 0, node = i * n * n; b < n; b++) {
      const height = squares[b * n + inY];
      for (let a = 0; a < n; a++) sum += height * squares[a * n + inX] * slopes[node++];
    }
    return sum;
  }
}
