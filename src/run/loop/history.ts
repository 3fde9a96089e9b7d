import type { Model, SystemModel } from "../../problem/model.js";
import type { HistoryRecord, Run, State } from "../types.js";

/**
 * Every early step is kept, then one whenever time or the step count has moved on far enough.
 * The second is for explicit steps in the plane, which cost less than a record.
 */
const SPACINGS = [
  { early: 200, ticks: 1000, growth: 1.05 },
  { early: 10, ticks: 50, growth: 1.25 },
];
/** Only a run that was resumed can get this long. */
const MAX_RECORDS = 1999;
/** Where `Stepper.inflow` has each. */
const INFLOWS = { inflowLeft: 0, inflowRight: 1, inflowBottom: 3, inflowTop: 4, fromSource: 2 };

type Recorded = { t: number; value: number };

/** A run's history and its monitors' records. Their length does not grow with the steps. */
export class History {
  /** A record is due at this step, or at this time. */
  nextStep: number = 1;
  nextTime: number = Infinity;
  private readonly spacing: (typeof SPACINGS)[number];
  private readonly rows: HistoryRecord[];
  private readonly recorded: Map<string, Recorded[]>;
  /** The first and the last row of the run that this one continues, or none. */
  private readonly earlier: HistoryRecord[];

  constructor(
    private readonly start: number,
    private readonly tEnd: number,
    private readonly model: SystemModel,
    earlier?: Run<State>,
    explicit: boolean = false,
  ) {
    this.spacing = SPACINGS[explicit ? model.axes.length - 1 : 0];
    this.rows = [...(earlier?.history ?? [])];
    this.recorded = new Map(Object.entries(earlier?.records ?? {}).map(([k, v]) => [k, [...v]]));
    this.earlier = [...this.rows.slice(0, 1), ...this.rows.slice(-1)];
  }

  add(
    state: State,
    steps: number,
    inflow: ArrayLike<number> | undefined,
    values: ReadonlyMap<string, number>,
  ): void {
    const { t } = state;
    const { model, earlier, spacing } = this;
    const tick = (this.tEnd - this.start) / spacing.ticks;
    this.nextTime = this.start + tick * (Math.floor((t - this.start) / tick) + 1);
    this.nextStep = steps < spacing.early ? steps + 1 : Math.ceil(steps * spacing.growth);
    const [all, count] = [Array.from(inflow ?? []), 2 * model.axes.length + 1];
    const entered = model.species.map((_, a) => all.slice(count * a, count * (a + 1)));
    const total = entered[0].map((_, n) => entered.reduce((sum, one) => sum + one[n], 0));
    const row = rowOf(state, model, total, earlier);
    model.names.forEach((name, a) => {
      const before = earlier.map(({ species }) => species![name]);
      const own = rowOf(state.species[name], model.species[a], entered[a], before);
      row.species = { ...row.species, [name]: own };
    });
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

function rowOf(
  { t, mass, energy, minimum }: State,
  { terms }: Model,
  entered: number[],
  [first, last]: HistoryRecord[],
): HistoryRecord {
  const row: HistoryRecord = { t, mass, energy, minimum };
  const open = terms.includes("dirichlet") || terms.includes("inflow");
  // A file may be without `fromSource`.
  const rest = last && last.mass - first.mass - (last.inflowLeft ?? 0) - (last.inflowRight ?? 0);
  for (const [name, n] of Object.entries(INFLOWS) as [keyof typeof INFLOWS, number][]) {
    const [present, missing] = name === "fromSource" ? [terms.includes("source"), rest] : [open, 0];
    if (present && n < entered.length) row[name] = (last?.[name] ?? missing ?? 0) + entered[n];
  }
  return row;
}

function append<Row extends { t: number }>(rows: Row[], row: Row): void {
  if (rows.at(-1)?.t !== row.t) rows.push(row);
}

function thin<Row>(rows: Row[]): Row[] {
  if (rows.length <= MAX_RECORDS) return rows;
  return thin(rows.filter((_, n) => n % 2 === 0 || n === rows.length - 1));
}
