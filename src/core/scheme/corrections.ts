/**
 * Step (ii) of the hybrid algorithm: if any average would go negative, every edge takes the corrected
 * flux (21). Other rules correct only some edges, and are asked again as the trouble moves.
 */
import { Sides, type Line } from "../line.js";
import type { Part } from "../part.js";
import { Scalar, type Pass } from "../passes.js";
import type { WeakForm } from "./weak-form.js";

/** Which cells an Euler step with the present fluxes would leave with a negative average. */
export interface Trouble {
  /** The two cells of this interface. */
  readonly left: boolean;
  readonly right: boolean;
  /** Any cell of the mesh. */
  readonly anywhere: boolean;
}

/**
 * Says whether an interface takes the corrected flux (21). Correcting one interface can trouble a
 * neighbour, so the uncorrected ones are asked again until nothing changes.
 */
export interface Correction extends Part {
  applies(trouble: Trouble): boolean;
}

/** The built-in rules for where the flux is corrected. */
export const corrections: Readonly<Record<"hybrid" | "always" | "never" | "local", Correction>> = {
  /** The paper's algorithm, Section 4.2. */
  hybrid: { name: "hybrid", applies: ({ anywhere }) => anywhere },
  always: { name: "always", applies: () => true },
  never: { name: "never", applies: () => false },
  /** Only at the interfaces of troubled cells. */
  local: { name: "local", applies: ({ left, right }) => left || right },
};

/**
 * @internal The averages depend on the fluxes alone, so the paper's "solve, check, solve again" needs
 * only a second choice of flux, and no second evaluation.
 */
export class FluxCorrection {
  readonly line: Line;
  /** 1 on both sides of a cell whose average would go negative, and on each corrected edge. */
  readonly negative: Sides;
  readonly corrected: Float64Array;
  /** Whether the last search found trouble, and whether this stage has corrected any edge. */
  readonly found: Scalar;
  active: boolean = false;
  readonly correct: Pass[];
  /** Whether the last round corrected an edge, and whether it left one as it was. */
  private readonly changed: Scalar;
  private readonly left: Scalar;
  private readonly trouble = { left: false, right: false, anywhere: false, index: NaN };
  /** A user's rule may apply where nothing is wrong. */
  private readonly asksAlways: boolean;
  private readonly compiled: Record<"search" | "correct", () => void>;

  constructor(
    readonly form: WeakForm,
    private readonly correction: Correction,
    readonly dt: Scalar,
  ) {
    const line = (this.line = form.line);
    const { machine } = line;
    this.negative = new Sides(line);
    this.corrected = line.row();
    [this.found, this.changed, this.left] = [0, 1, 2].map(() => new Scalar(machine));
    this.asksAlways =
      !Object.values(corrections).includes(correction) || correction.applies(this.trouble);
    this.correct = [...line.joining([this.negative]), ...line.onEveryEdge(this, this.chooseFlux)];
    this.compiled = {
      search: machine.compile([line.cells.each(this, this.checkAverage)]),
      correct: machine.compile(this.correct),
    };
  }

  /** Corrects, and looks again, until no trouble is left or nothing changes. */
  run(): void {
    if (this.active) this.corrected.fill(0);
    this.active = false;
    for (let again = this.findTrouble() || this.asksAlways; again; again = this.findTrouble()) {
      this.changed.value = this.left.value = 0;
      this.compiled.correct();
      if (this.changed.value === 0) return;
      this.active = true;
      this.line.matchEnds(this.form.flux);
      if (this.left.value === 0) return;
    }
  }

  findTrouble(): boolean {
    this.found.value = 0;
    this.compiled.search();
    return this.found.value > 0;
  }

  /** The rate of the average of cell i, with the present fluxes. */
  protected averageRate(i: number): number {
    const { flux } = this.form;
    const { perWidth, stride } = this.line;
    return (flux[i + stride] - flux[i]) * perWidth[i];
  }

  protected isTroubled(i: number): boolean {
    return this.form.rho.modes[0][i] + this.dt.value * this.averageRate(i) < 0;
  }

  /** Above 0 if any cell is troubled. In the plane that depends on the line of the edge. */
  protected anywhere(_e: number): number {
    return this.found.value;
  }

  private checkAverage(i: number): void {
    const negative = this.isTroubled(i) ? 1 : 0;
    this.negative.set(i, negative, negative);
    this.found.keepMax(negative);
  }

  private chooseFlux(e: number): void {
    const { trouble, negative, corrected, form } = this;
    if (corrected[e] > 0) return;
    trouble.left = negative.minus[e] > 0;
    trouble.right = negative.plus[e] > 0;
    trouble.anywhere = this.anywhere(e) > 0;
    trouble.index = this.line.index[e];
    if (!this.correction.applies(trouble)) return this.left.keepMax(1);
    form.flux[e] = form.correctedFlux[e];
    corrected[e] = 1;
    this.changed.keepMax(1);
  }
}
