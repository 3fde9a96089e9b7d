import { Elements } from "../core/elements.js";
import type { Mesh } from "../core/mesh.js";
import { addMultiple, largest, zeros } from "../numerics/dense.js";
import { joined, Mixture, pieces } from "../physics/mixture.js";
import { Physics, type EnergyFunctional } from "../physics/physics.js";
import { eachSpecies, type Model, type SystemModel } from "../problem/model.js";
import type { MethodOfLines, Scheme } from "../schemes/scheme.js";
import { Solution } from "../solution/solution.js";

/** Balances the truncation and the round-off of a central difference. */
const STEP = 1e-5;

/** dc/dt and its derivative. A system's state is that of one species after another. */
export class Dynamics {
  readonly members: readonly Physics[];
  readonly mixture?: Mixture;
  readonly freeEnergy: EnergyFunctional;
  readonly size: number;
  private readonly lines: readonly MethodOfLines[];
  #coupling?: Float64Array[];

  constructor(
    readonly model: SystemModel,
    readonly mesh: Mesh,
    scheme: Scheme,
  ) {
    const dg = new Elements(mesh);
    const linesOf = (one: Model): MethodOfLines => scheme.lines!(new Physics(one, dg));
    this.lines = eachSpecies(model.species, linesOf);
    this.members = this.lines.map(({ physics }) => physics);
    if (model.names.length > 0) this.mixture = new Mixture(this.members, linesOf(model).physics);
    this.freeEnergy = this.mixture ?? this.members[0];
    this.size = this.members.length * mesh.size;
  }

  split(c: Float64Array): Float64Array[] {
    return pieces(c, this.members.length);
  }

  /** Sets the time, and the floors that suit this state. */
  moveTo(c: Float64Array, t: number): void {
    this.split(c).forEach((rho, a) => {
      this.members[a].scaleTo(rho);
      this.members[a].moveTo(t);
    });
  }

  /** The part of q that is affine in c. */
  field(c: Float64Array): Float64Array {
    const given = this.members.map(({ field }) => field.V.map((V, n) => V + field.drive[n]));
    return this.addNonlocal(c, joined(given));
  }

  /** Its derivative, as rows. There are none without W or a kernel. */
  get coupling(): Float64Array[] {
    const { size, model } = this;
    if (!model.terms.includes("W") && !model.terms.includes("kernel")) return [];
    if (this.#coupling) return this.#coupling;
    const rows = zeros(size);
    const [unit, change] = zeros(2, size);
    for (let column = 0; column < size; column++) {
      unit.fill(0)[column] = 1;
      this.addNonlocal(unit, change.fill(0));
      for (let n = 0; n < size; n++) rows[n][column] = change[n];
    }
    return (this.#coupling = rows);
  }

  rate(c: Float64Array, t: number, field: Float64Array = this.field(c)): Float64Array {
    const [states, fields, { mixture }] = [this.split(c), this.split(field), this];
    mixture?.set(states);
    const withShared = (own: Float64Array): Float64Array =>
      mixture ? own.map((value, n) => value + mixture.sharedQ[n]) : own;
    return joined(this.lines.map((one, a) => one.rate(states[a], t, withShared(fields[a]))));
  }

  limit(c: Float64Array): Float64Array {
    this.split(c).forEach((rho, a) => this.lines[a].limit(rho));
    return c;
  }

  snapshot(c: Float64Array, t: number): Solution {
    const { model, mesh, mixture, freeEnergy } = this;
    return Solution.ofSystem(t, mesh, model.names, c, freeEnergy, mixture?.shared ?? freeEnergy);
  }

  /**
   * Central differences. A step must be small beside its own cell, and in a thin tail that would be
   * lost in the round-off of far cells. So the field, which is all that reaches them, moves on its own.
   * With `compact`, a cell is known to reach only its neighbours, and many move at once.
   */
  jacobian(c: Float64Array, t: number, compact: boolean = false): Float64Array[] {
    const { size, mesh, members, coupling } = this;
    const { modes, cells } = mesh;
    const { elements } = members[0];
    const { points } = elements;
    const field = this.field(c);
    const steps = this.split(c).flatMap((rho) => {
      const density = elements.atNodes(rho).map(Math.abs);
      return Array.from({ length: cells }, (_, i) => {
        const lowest = Math.min(...density.subarray(i * points, (i + 1) * points));
        const around = largest(rho.subarray(Math.max(i - 1, 0) * modes, (i + 2) * modes));
        return STEP * (Math.max(lowest, 1e-3 * around) || largest(c) || 1);
      });
    });
    const rows = zeros(size);
    const local = this.differences(c, steps, compact, (u) => this.rate(u, t, field));
    for (const [row, column, slope] of local) rows[row][column] = slope;
    if (coupling.length === 0) return rows;
    steps.fill(STEP * (Math.max(largest(this.freeEnergy.q(c, t)), largest(field)) || 1));
    const byField = this.differences(field, steps, compact, (u) => this.rate(c, t, u));
    for (const [row, through, slope] of byField) addMultiple(rows[row], slope, coupling[through]);
    return rows;
  }

  /** The entries of the derivative of f that are not 0, with one step for each cell of each species. */
  private *differences(
    u: Float64Array,
    steps: number[],
    compact: boolean,
    f: (u: Float64Array) => Float64Array,
  ): Generator<[row: number, column: number, slope: number]> {
    const { cells, modes, size } = this.mesh;
    // Every third cell moves at once. The one or two left over would meet the first round a ring.
    const coloured = compact ? cells - (cells % 3) : 0;
    for (let first = 0; first < u.length; first++) {
      const cell = Math.floor(first / modes) % cells;
      if (cell >= 3 && cell < coloured) continue;
      const columns = Array.from(
        { length: cell < coloured ? coloured / 3 : 1 },
        (_, n) => first + 3 * n * modes,
      );
      const stepOf = (column: number): number => steps[Math.floor(column / modes)];
      const [ahead, behind] = [1, -1].map((sign) => {
        const moved = u.slice();
        for (const column of columns) moved[column] += sign * stepOf(column);
        return f(moved);
      });
      for (let row = 0; row < u.length; row++) {
        if (ahead[row] === behind[row]) continue;
        // The cell that moved and is nearest, also across the seam.
        const from = (Math.floor((row % size) / modes) - cell + 1 + cells) % cells;
        const column = columns[Math.min(Math.floor(from / 3), columns.length - 1)];
        yield [row, column, (ahead[row] - behind[row]) / (2 * stepOf(column))];
      }
    }
  }

  private addNonlocal(c: Float64Array, out: Float64Array): Float64Array {
    const [states, fields] = [this.split(c), this.split(out)];
    this.members.forEach(({ field }, a) => {
      field.convolution?.addTo(states[a], fields[a]);
      for (const { index, convolution } of field.crossTerms)
        convolution.addTo(states[index], fields[a]);
    });
    return out;
  }
}
