import { joined, type Mixture } from "../../physics/mixture.js";
import type { Stages, StepTime } from "./explicit-stepper.js";
import { Rates } from "./rates.js";

/** The stages of several species, taken in step, so that each sees the others at the same stage. */
export class StagesTogether implements Stages {
  readonly rates: Rates = new Rates({ diffusion: 1, interaction: 0, drift: 1, outflow: 1 });
  readonly inflow: Float64Array;

  constructor(
    private readonly mixture: Mixture,
    private readonly each: readonly Stages[],
  ) {
    this.inflow = new Float64Array(each[0].inflow.length * each.length);
  }

  evaluate(stage: number, time: StepTime): void {
    const { each, rates } = this;
    this.mixture.set(each.map((one) => one.state(stage)));
    for (const one of each) one.evaluate(stage, time);
    for (const name of ["diffusion", "drift", "outflow"] as const) {
      rates[name] = each.reduce((most, one) => Math.max(most, one.rates[name]), 0);
    }
  }

  advance(stage: number, time: StepTime): number {
    return this.each.reduce((cell, one) => (cell >= 0 ? cell : one.advance(stage, time)), -1);
  }

  accept(time: StepTime): void {
    this.each.forEach((one, a) => {
      one.accept(time);
      this.inflow.set(one.inflow, one.inflow.length * a);
    });
  }

  state(): Float64Array {
    return joined(this.each.map((one) => one.state()));
  }
}
