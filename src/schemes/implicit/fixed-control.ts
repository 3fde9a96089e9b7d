import { brief } from "../../problem/checks.js";
import { LANDING_STRETCH, type Setup } from "../scheme.js";
import type { StepControl } from "./control.js";

/** The user's own step, with the second-order formula. */
export class FixedControl implements StepControl {
  dt: number;
  order: number = 1;
  readonly predictorDegree: number = 1;
  accuracy: number = NaN;
  readonly patience: number = 40;
  mayHoldBack: number = NaN;
  readonly insists: boolean = true;
  private warned: boolean = false;

  constructor(
    private readonly setup: Setup,
    private readonly wanted: number,
  ) {
    this.dt = wanted;
  }

  stepWithin(remaining: number): number {
    return this.dt * LANDING_STRETCH >= remaining ? remaining : this.dt;
  }

  aim(_: Float64Array, mass: number): void {
    this.accuracy = 1e-8 * mass;
    this.mayHoldBack = 1e-5 * mass;
  }

  error(): number {
    return 0;
  }

  retreat(t: number, dt: number): void {
    this.dt = dt / 4;
    if (this.warned) return;
    this.warned = true;
    this.setup.warn(
      `At t = ${brief(t)} the implicit solve did not converge with dt = ${brief(this.wanted)}, ` +
        "so some steps are shorter. Leave dt out to have the steps chosen for accuracy.",
    );
  }

  advance(): void {
    this.order = 2;
    this.dt = Math.min(this.wanted, 4 * this.dt);
  }
}
