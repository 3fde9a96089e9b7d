import type { Outcome, Snapshot } from "../run/types.js";
import type { StepLedger } from "../schemes/scheme.js";
import { meshUnder } from "../solution/snapshot.js";
import { Solution } from "../solution/solution.js";
import { ledgerBetween, RiseFinder } from "./rises.js";
import type { Balance, EnergyLedger, EnergyRise } from "./rises.js";
import { ACTIONS, Timeline, type Action, type Patch } from "./timeline.js";
import type { Work } from "./work.js";

/** A change of mass, density or energy below this share of its size is round-off. */
export const ROUND_OFF = 1e-12;

export interface Activity {
  /** The number of steps in which it happened. */
  steps: number;
  /** The start of the first such step, and the end of the last. */
  from?: number;
  to?: number;
  /** To within a hundredth of the audit's duration. */
  where: Patch[];
}

/** What a run did to mass, positivity and energy, looked at after every step. */
export interface Audit {
  from: number;
  to: number;
  steps: number;
  outcome: Outcome;
  /** The largest relative change of mass that no side or source accounts for. */
  massDrift?: number;
  /** The least value of ρ_h, and when it was first taken. */
  minimum: { value: number; t: number };
  /** The rises of E_h above round-off, the largest first. At most 100 of `riseCount` are kept. */
  rises: EnergyRise[];
  riseCount: number;
  ledger: EnergyLedger;
  /** The ledger from the start up to each of at most 201 times. */
  timeline: (EnergyLedger & { t: number })[];
  /** Cells that the limiter changed. These three need a scheme that keeps a ledger. */
  limited?: Activity;
  /** Cells with a corrected flux at an edge. */
  corrected?: Activity;
  /** Cells whose average the uncorrected flux would have made negative. */
  troubled?: Activity;
}

export function blankLedger(cells: number): StepLedger {
  const [limited, troubled] = [new Uint8Array(cells), new Uint8Array(cells)];
  const corrected = new Uint8Array(cells + 1);
  return { dissipation: NaN, correction: 0, limiter: 0, limited, corrected, troubled };
}

/** The size of the terms of E_h, which may cancel in E_h itself. */
function energyScale(state: Snapshot): number {
  const { energy, averages, coefficients } = state;
  const { modes, widths } = meshUnder(state);
  const term = (rho: number, i: number): number =>
    Math.abs(rho * coefficients.q[i * modes]) * widths[i];
  return averages.reduce((sum, rho, i) => sum + term(rho, i), Math.abs(energy));
}

/** Takes in one step after another. Its memory does not grow with them. */
export class Auditor {
  private readonly first: Balance;
  private readonly firstMass: number;
  private readonly rises: RiseFinder;
  private readonly timeline: Timeline;
  private readonly minimum: Audit["minimum"];
  private readonly acted: Record<Action, Omit<Activity, "where">> = {
    limited: { steps: 0 },
    corrected: { steps: 0 },
    troubled: { steps: 0 },
  };
  private last: Balance;
  private steps: number = 0;
  private drift: number = 0;
  private largestMass: number;

  constructor(
    start: Snapshot,
    private readonly ledger: StepLedger,
  ) {
    const { t, energy, mass, minimum } = start;
    this.first = this.last = { t, energy, dissipation: 0, correction: 0, limiter: 0, work: 0 };
    this.firstMass = this.largestMass = mass;
    this.minimum = { value: minimum, t };
    this.rises = new RiseFinder(this.first, ROUND_OFF * energyScale(start));
    this.timeline = new Timeline(this.first, meshUnder(start));
  }

  /** `entered` is the mass that has come in since the start, or NaN if that is unknown. */
  add(state: Snapshot, entered: number, work: Work): void {
    const { t, energy, mass } = state;
    const minimum = Math.min(...Solution.members(state).map((one) => one.minimum));
    const { ledger, last } = this;
    this.steps++;
    this.drift = Math.max(this.drift, Math.abs(mass - this.firstMass - entered));
    this.largestMass = Math.max(this.largestMass, mass);
    if (minimum < this.minimum.value) Object.assign(this.minimum, { value: minimum, t });
    for (const action of ACTIONS) {
      if (!ledger[action].includes(1)) continue;
      const { steps, from = last.t } = this.acted[action];
      this.acted[action] = { steps: steps + 1, from, to: t };
    }
    this.last = {
      t,
      energy,
      dissipation: last.dissipation + ledger.dissipation - work.force,
      work: last.work + work.moving + work.force,
      correction: last.correction + ledger.correction,
      limiter: last.limiter + ledger.limiter,
    };
    this.rises.add(this.last);
    this.timeline.add(last.t, this.last, ledger);
  }

  finish(outcome: Outcome): Audit {
    const { first, last, steps, drift, minimum, timeline } = this;
    const ledger = ledgerBetween(first, last);
    const audit: Audit = {
      from: first.t,
      to: last.t,
      steps,
      outcome,
      ...(Number.isNaN(drift) ? {} : { massDrift: drift && drift / this.largestMass }),
      minimum,
      rises: this.rises.finish(),
      riseCount: this.rises.count,
      ledger,
      timeline: timeline.ledgers(),
    };
    for (const action of ledger.dissipation === undefined ? [] : ACTIONS) {
      audit[action] = { ...this.acted[action], where: timeline.patches(action) };
    }
    return audit;
  }
}
