/** A change of the energy E_h, and its causes, which only a scheme that keeps a ledger can give. */
export interface EnergyLedger {
  /** The true change. The causes sum to it. */
  change: number;
  /** What the uncorrected scheme does in continuous time, with any source and boundary terms. */
  dissipation?: number;
  /** What the others leave unexplained. It vanishes with Δt. */
  timeStepping?: number;
  correction?: number;
  limiter?: number;
  /** What a force, or a V that moves, has put in. */
  work?: number;
}

/** A climb of E_h from a low at the time `from` to a high at the time `to`. */
export interface EnergyRise extends EnergyLedger {
  from: number;
  to: number;
}

/** The energy at a time, and what has been booked up to then. NaN is unknown. */
export interface Balance {
  t: number;
  energy: number;
  dissipation: number;
  correction: number;
  limiter: number;
  work: number;
}

export function ledgerBetween(early: Balance, late: Balance): EnergyLedger {
  const change = late.energy - early.energy;
  const dissipation = late.dissipation - early.dissipation;
  const correction = late.correction - early.correction;
  const limiter = late.limiter - early.limiter;
  const work = late.work - early.work;
  const timeStepping = change - dissipation - correction - limiter - work;
  const done = work === 0 ? {} : { work };
  if (Number.isNaN(timeStepping)) return { change, ...done };
  return { change, dissipation, timeStepping, correction, limiter, ...done };
}

const KEPT_RISES = 100;

/** Only this must fall. */
const kept = ({ energy, work }: Balance): number => energy - work;

/** Finds the rises. One lasts until half of it is lost again, so that a saw-tooth climb is one. */
export class RiseFinder {
  count: number = 0;
  private kept: EnergyRise[] = [];
  private low: Balance;
  private high: Balance;

  constructor(
    start: Balance,
    private readonly roundOff: number,
  ) {
    this.low = this.high = start;
  }

  add(now: Balance): void {
    if (kept(now) > kept(this.high)) this.high = now;
    else if (kept(now) <= (kept(this.low) + kept(this.high)) / 2) this.close(now);
  }

  /** Ends the search, and gives the largest rises, the very largest first. */
  finish(): EnergyRise[] {
    this.close(this.high);
    return this.largest();
  }

  private close(now: Balance): void {
    const { low, high } = this;
    this.low = this.high = now;
    if (kept(high) - kept(low) <= this.roundOff) return;
    this.count++;
    this.kept.push({ from: low.t, to: high.t, ...ledgerBetween(low, high) });
    if (this.kept.length > 2 * KEPT_RISES) this.kept = this.largest();
  }

  private largest(): EnergyRise[] {
    return this.kept.sort((a, b) => b.change - a.change).slice(0, KEPT_RISES);
  }
}
