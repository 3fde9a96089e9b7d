import { Basis } from "../../core/basis.js";
import type { Mesh } from "../../core/mesh.js";
import { gaussRule, lobattoRule } from "../../core/quadrature.js";
import { bernstein, toBernstein } from "../../numerics/bernstein.js";
import { cellMap, type CellMap, type Strides } from "../../numerics/cell-map.js";
import { sumOver, tabulate } from "../../numerics/dense.js";

type Entry = (row: number, column: number) => number;

/**
 * The tables of a cell of unit width. A function on it is known by its Legendre or Bernstein
 * coefficients, or by its values at the Gauss nodes, of which there are n along each axis.
 *
 * Through the nodes run `lines` along each axis: line b of an axis is number axis·lines + b. A line
 * has an unknown at each node and on its two edges. Its fluxes are taken in n + 3 slots: the n + 1
 * Lobatto points, and then each end once more.
 */
export class ReferenceCell {
  readonly n: number;
  readonly lines: number;
  readonly points: number;
  readonly slots: number;
  /** The unknowns of a cell: those at its nodes, and then those on each side. */
  readonly order: number;
  /** Which of them is unknown t of line l, at l·(n + 2) + t. Coefficients are numbered as nodes are. */
  readonly unknownOf: Int32Array;
  /** For each side, the coefficients that make up the trace there. */
  readonly faces: readonly Int32Array[];
  /** Each slot's place in [-1, 1], and the weight of an end. */
  readonly places: Float64Array;
  readonly endWeight: number;
  /** Across an axis: each line's place and weight, and B_l and its dual on line b, at b·lines + l. */
  readonly across: Readonly<Record<"nodes" | "weights" | "basis" | "dual", Float64Array>>;
  /** Between the three ways to know a function. The dual of B_j has the mean 1 if weighted by B_j, and 0 by the others. */
  readonly legendreToNodes: CellMap;
  readonly bernsteinToNodes: CellMap;
  readonly dualToNodes: CellMap;
  readonly bernsteinToLegendre: CellMap;
  readonly legendreToBernstein: CellMap;
  /** The transpose of `bernsteinToNodes`. */
  readonly weighByBernstein: CellMap;
  /** From the nodes to the mean of a function times each B_j², over the mean of B_j. */
  readonly weighBySquares: CellMap;
  /** From the nodes to each line: its values in the slots, and its Legendre coefficients. */
  readonly values: CellMap;
  readonly modes: CellMap;
  /** Likewise its slopes at the points, and then its values at the two ends. */
  readonly slopes: CellMap;
  /** Adds the weak derivative of the flux in the slots to the nodes. */
  readonly divergence: CellMap;
  /** Packed, a matrix for each line with a row for each unknown. From the conductivities, with columns like the rows. */
  readonly stiffness: CellMap;
  /** From the derivative of each slot's flux by the density, with a column for each B_j. */
  readonly transport: CellMap;
  /** For those rows: from a column for each node to one for each B_j, or for each dual. */
  readonly timesBasis: CellMap;
  readonly timesDual: CellMap;

  constructor(degree: number, dimension: number) {
    const n = (this.n = degree + 1);
    const lines = (this.lines = n ** (dimension - 1));
    const points = (this.points = n + 1);
    const slots = (this.slots = n + 3);
    const [nodes, allLines] = [n * lines, dimension * lines];
    const axes = Array.from({ length: dimension }, (_, axis) => axis);
    const along = axes.map((axis) => ({ perCell: nodes, step: n ** axis, next: n ** (1 - axis) }));
    this.order = nodes + 2 * allLines;
    this.unknownOf = Int32Array.from(
      tabulate(allLines, n + 2, (l, t) => {
        const [axis, b] = [Math.floor(l / lines), l % lines];
        const { step, next } = along[axis];
        return t < n ? b * next + t * step : nodes + (2 * axis + t - n) * lines + b;
      }),
    );
    this.faces = along.flatMap(({ step, next }) =>
      [0, n - 1].map((j) => new Int32Array(lines).map((_, l) => l * next + j * step)),
    );

    const gauss = new Basis(degree, gaussRule(n));
    const inverse = toBernstein(degree);
    const legendre: Entry = (g, a) => gauss.values[g * n + a];
    const projection: Entry = (a, g) => gauss.projector[g * n + a];
    const basis: Entry = (g, j) => bernstein(degree, j, gauss.nodes[g]);
    const dual: Entry = (g, j) =>
      sumOver(n, (a) => (legendre(g, a) * (2 * a + 1) * inverse[j * n + a]) / n);
    const tensor = (entry: Entry): CellMap =>
      along
        .map((to) => cellMap([n, n], entry, lines, { from: to, to }))
        .reduce((first, second) => (x, y, cells) => (first(x, y, cells), second(y, y, cells)));
    this.legendreToNodes = tensor(legendre);
    this.bernsteinToNodes = tensor(basis);
    this.dualToNodes = tensor(dual);
    this.weighByBernstein = tensor((j, g) => basis(g, j));
    this.weighBySquares = tensor((j, g) => (n * gauss.weights[g] * basis(g, j) ** 2) / 2);
    this.legendreToBernstein = tensor((j, a) => inverse[j * n + a]);
    this.bernsteinToLegendre = tensor((a, j) =>
      a === 0 ? 1 / n : sumOver(n, (g) => projection(a, g) * basis(g, j)),
    );
    // With one line, these are the tables of the constants.
    const rule = gaussRule(lines);
    const basisAcross = tabulate(lines, lines, (b, l) => bernstein(lines - 1, l, rule.nodes[b]));
    this.across = {
      nodes: Float64Array.from(rule.nodes),
      weights: Float64Array.from(rule.weights, (weight) => weight / 2),
      basis: basisAcross,
      dual: lines === n ? tabulate(n, n, dual) : basisAcross,
    };

    const lobatto = new Basis(degree, lobattoRule(points));
    const pointOf = (s: number): number => (s < points ? s : (s - points) * n);
    const weight = (s: number): number => lobatto.weights[pointOf(s)] / 2;
    const value: Entry = (s, g) =>
      sumOver(n, (a) => lobatto.values[pointOf(s) * n + a] * projection(a, g));
    const slope: Entry = (s, g) =>
      sumOver(n, (a) => 2 * lobatto.slopes[s * n + a] * projection(a, g));
    /** u' + J at a point, and J in an end's second slot, if unknown t is 1 and the others are 0. */
    const table = tabulate(slots, n + 2, (s, t) => {
      const end = pointOf(s) / n;
      const inside = s < points && t < n ? slope(s, t) : 0;
      const jump = t < n ? -value(s, t) : +(t === n + end);
      return end % 1 === 0 ? inside + ((2 * end - 1) * jump) / weight(s) : inside;
    });
    const gradient: Entry = (s, t) => table[s * (n + 2) + t];
    const test: Entry = (t, s) => weight(s) * gradient(s, t);
    this.places = new Float64Array(slots).map((_, s) => lobatto.nodes[pointOf(s)]);
    this.endWeight = weight(0);

    const onLines = (axis: number, length: number): Strides => ({
      perCell: allLines * length,
      first: axis * lines * length,
    });
    const eachAxis = (make: (axis: number) => CellMap): CellMap =>
      axes
        .map(make)
        .reduce((first, second) => (x, y, cells) => (first(x, y, cells), second(x, y, cells)));
    const toLines = (rows: number, entry: Entry): CellMap =>
      eachAxis((d) => cellMap([rows, n], entry, lines, { from: along[d], to: onLines(d, rows) }));
    this.values = toLines(slots, value);
    this.modes = toLines(n, projection);
    this.slopes = toLines(slots, (s, g) => (s < points ? slope(s, g) : value(s, g)));
    this.divergence = eachAxis((d) => {
      const layouts = { from: onLines(d, slots), to: along[d], add: true };
      return cellMap([n, slots], (g, s) => -test(g, s), lines, layouts);
    });

    const matrix = (columns: number, trial: Entry): CellMap => {
      const entry: Entry = (e, s) => test(Math.floor(e / columns), s) * trial(s, e % columns);
      return cellMap([(n + 2) * columns, slots], entry, allLines, { to: { packed: true } });
    };
    this.stiffness = matrix(n + 2, gradient);
    this.transport = matrix(n, (s, j) => bernstein(degree, j, this.places[s]));
    [this.timesBasis, this.timesDual] = [basis, dual].map((entry) =>
      cellMap([n, n], (j, g) => entry(g, j), allLines * (n + 2), {
        from: { packed: true, next: n + 2, perCell: allLines * (n + 2) ** 2 },
        to: { packed: true },
      }),
    );
  }
}

const known: Record<string, ReferenceCell> = {};

export function referenceCell({ degree, dimension }: Mesh): ReferenceCell {
  return (known[[degree, dimension].join()] ??= new ReferenceCell(degree, dimension));
}
