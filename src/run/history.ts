import type { HistoryRecord, Run, Snapshot } from "./types.js";

/** Every early step is kept, then one whenever time or the step count has moved on far enough. */
const EARLY_STEPS = 200;
const TIME_TICKS = 1000;
const STEP_GROWTH = 1.05;
/** Only a run that was resumed can get this long. */
const MAX_RECORDS = 1999;

type Recorded = { t: number; value: number };

/** A run's history and its monitors' records. Their length does not grow with the steps. */
export class History {
  /** A record is due at this step, or at this time. */
  nextStep: number = 1;
  nextTime: number = Infinity;
  private readonly rows: HistoryRecord[];
  private readonly recorded: Map<string, Recorded[]>;
  private readonly earlierInflow: number[];

  constructor(
    private readonly start: number,
    private readonly tEnd: number,
    /** Which of the sides and the source can change the mass. */
    private readonly terms: readonly string[],
    earlier?: Run,
  ) {
    this.rows = [...(earlier?.history ?? [])];
    this.recorded = new Map(Object.entries(earlier?.records ?? {}).map(([k, v]) => [k, [...v]]));
    const { inflowLeft = 0, inflowRight = 0, mass = 0, fromSource } = this.rows.at(-1) ?? {};
    // A file may be without `fromSource`.
    const rest = mass - (this.rows[0]?.mass ?? 0) - inflowLeft - inflowRight;
    this.earlierInflow = [inflowLeft, inflowRight, fromSource ?? rest];
  }

  add(
    { t, mass, energy, minimum }: Snapshot,
    steps: number,
    inflow: ArrayLike<number> | undefined,
    values: ReadonlyMap<string, number>,
  ): void {
    const tick = (this.tEnd - this.start) / TIME_TICKS;
    this.nextTime = this.start + tick * (Math.floor((t - this.start) / tick) + 1);
    this.nextStep = steps < EARLY_STEPS ? steps + 1 : Math.ceil(steps * STEP_GROWTH);
    const row: HistoryRecord = { t, mass, energy, minimum };
    const { terms } = this;
    if (inflow?.[2] !== undefined && terms.includes("source")) {
      row.fromSource = this.earlierInflow[2] + inflow[2];
    }
    if (inflow && (terms.includes("dirichlet") || terms.includes("inflow"))) {
      row.inflowLeft = this.earlierInflow[0] + inflow[0];
      row.inflowRight = this.earlierInflow[1] + inflow[1];
    }
    append(this.rows, row);
    for (const [name, value] of values) {
      if (!this.recorded.has(name)) this.recorded.set(name, []);
      append(this.recorded.get(name)!, { t, value });
    }
  }

  result(): Pick<Run, "history" | "records"> {
    const records = [...this.recorded].map(([name, rows]) => [name, thin(rows)]);
    return { history: thin(this.rows), records: Object.fromEntries(records) };
  }
}

function append<Row extends { t: number }>(rows: Row[], row: Row): void {
  if (rows.at(-1)?.t !== row.t) rows.push(row);
}

function thin<Row>(rows: Row[]): Row[] {
  if (rows.length <= MAX_RECORDS) return rows;
  return thin(rows.filter((_, n) => n % 2 === 0 || n === rows.length - 1));
}
