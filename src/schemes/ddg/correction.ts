/** The correction beyond the paper's equation: with sources, a capacity, many lines, or no upwind form. */
import { Sides } from "../../core/line.js";
import type { Pass, Scalar } from "../../core/passes.js";
import { FluxCorrection, type Correction } from "../../core/scheme/corrections.js";
import type { WeakForm } from "../../core/scheme/weak-form.js";

/** A flux takes at most this share of what its donor holds, so that two of them leave a little. */
const MOST_SHARE = 0.499;

export class GeneralCorrection extends FluxCorrection {
  readonly supplies: Float64Array[] = [];
  /** For each slot its line, and whether that is troubled; and the last for each line. */
  private readonly lineOf: Float64Array = this.line.along((_, line) => line);
  private readonly onTroubledLine: Float64Array = this.line.row();
  private shown: Uint8Array = new Uint8Array(this.line.ends.length);
  private troubled: Uint8Array = this.shown.slice();

  constructor(
    form: WeakForm,
    correction: Correction,
    dt: Scalar,
    private readonly capacity: number,
  ) {
    super(form, correction, dt);
  }

  /** Each line is corrected by itself. */
  override findTrouble(): boolean {
    const found = super.findTrouble();
    const { troubled, shown, lineOf, onTroubledLine } = this;
    const { cells, ends, stride } = this.line;
    const negative = this.negative.plus;
    troubled.fill(0);
    for (let n = 0; found && n < cells.count; n += 2) {
      for (let i = cells.bounds[n], end = cells.bounds[n + 1]; i < end; i++)
        if (negative[i] > 0) troubled[lineOf[i]] = 1;
    }
    for (let line = 0; line < ends.length; line++) {
      if (troubled[line] === shown[line]) continue;
      for (let e = ends[line][0]; e <= ends[line][1]; e += stride)
        onTroubledLine[e] = troubled[line];
    }
    this.shown = troubled;
    this.troubled = shown;
    return found;
  }

  protected override anywhere(e: number): number {
    return this.onTroubledLine[e];
  }

  protected override isTroubled(i: number): boolean {
    const rate = this.supplies.reduce((sum, supply) => sum + supply[i], this.averageRate(i));
    const next = this.form.rho.modes[0][i] + this.dt.value * rate;
    return next < 0 || (this.capacity < Infinity && next > this.capacity && rate > 0);
  }
}

/** Cuts each corrected flux down to half of what its donor holds, or its receiver has room for. */
export class Cap {
  readonly passes: Pass[];
  private readonly held: Sides;
  private readonly room: Sides;
  private readonly share: number = MOST_SHARE;

  constructor(
    private readonly form: WeakForm,
    private readonly dt: Scalar,
    private readonly capacity: number,
  ) {
    const { line } = form;
    [this.held, this.room] = [0, 1].map(() => new Sides(line));
    // There is no end to what lies beyond a side.
    for (const { minus, plus } of [this.held, this.room]) {
      for (const [first, last] of line.ends) minus[first] = plus[last] = Infinity;
    }
    this.passes = [
      line.cells.each(this, this.cell),
      ...line.joining([this.held, this.room]),
      ...line.onEveryEdge(this, this.edge),
    ];
  }

  private cell(i: number): void {
    const { rho, line } = this.form;
    const average = rho.isOccupied(i) ? rho.modes[0][i] : 0;
    const held = average * line.h[i];
    const room = Math.max(this.capacity - average, 0) * line.h[i];
    this.held.set(i, held, held);
    this.room.set(i, room, room);
  }

  private edge(e: number): void {
    const { held, room } = this;
    const { correctedFlux } = this.form;
    const flux = correctedFlux[e];
    const mass =
      flux > 0 ? Math.min(held.plus[e], room.minus[e]) : Math.min(held.minus[e], room.plus[e]);
    const most = (this.share * mass) / this.dt.value;
    correctedFlux[e] = flux > most ? most : flux < -most ? -most : flux;
  }
}
