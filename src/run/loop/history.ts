import type { Model } from "../../problem/model.js";
import type { HistoryRecord, Run, State } from "../types.js";

/** Every early step is kept, then one whenever time or the step count has moved on far enough. */
const DENSE = { early: 200, ticks: 1000, growth: 1.05 };
/** In the plane, a record costs more than an explicit step. */
const SPARSE = { early: 10, ticks: 50, growth: 1.25 };
/** Only a run that was resumed can get this long. */
const MAX_RECORDS = 1999;

type Recorded = { t: number; value: number };

/** A run's history and its monitors' records. Their length does not grow with the steps. */
export class History {
  /** A record is due at this step, or at this time. */
  nextStep: number = 1;
  nextTime: number = Infinity;
  private readonly spacing: typeof DENSE;
  private readonly rows: HistoryRecord[];
  private readonly recorded: Map<string, Recorded[]>;
  private readonly earlier?: { first: HistoryRecord; last: HistoryRecord };

  constructor(
    private readonly start: number,
    private readonly tEnd: number,
    private readonly model: Model,
    earlier?: Run<State>,
    explicit: boolean = false,
  ) {
    this.spacing = model.axes && explicit ? SPARSE : DENSE;
    this.rows = [...(earlier?.history ?? [])];
    this.recorded = new Map(Object.entries(earlier?.records ?? {}).map(([k, v]) => [k, [...v]]));
    if (this.rows.length > 0) this.earlier = { first: this.rows[0], last: this.rows.at(-1)! };
  }

  add(
    state: State,
    steps: number,
    inflow: ArrayLike<number> | undefined,
    values: ReadonlyMap<string, number>,
  ): void {
    const { t } = state;
    const { early, ticks, growth } = this.spacing;
    const tick = (this.tEnd - this.start) / ticks;
    this.nextTime = this.start + tick * (Math.floor((t - this.start) / tick) + 1);
    this.nextStep = steps < early ? steps + 1 : Math.ceil(steps * growth);
    const { model, earlier } = this;
    const entered = Array.from(inflow ?? []);
    const ways = model.axes ? 5 : 3;
    const members = model.species?.map(({ name, terms }, a): [string, HistoryRecord] => {
      const own = earlier && {
        first: earlier.first.species![name],
        last: earlier.last.species![name],
      };
      return [
        name,
        rowOf(state.species[name], terms, entered.slice(ways * a, ways * (a + 1)), own),
      ];
    });
    const sums = entered
      .slice(0, ways)
      .map((_, n) => entered.reduce((sum, mass, e) => (e % ways === n ? sum + mass : sum), 0));
    const row = rowOf(state, model.terms, sums, earlier);
    append(this.rows, members ? { ...row, species: Object.fromEntries(members) } : row);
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
  terms: readonly string[],
  [left, right, source, bottom, top]: number[],
  earlier?: { first: HistoryRecord; last: HistoryRecord },
): HistoryRecord {
  const row: HistoryRecord = { t, mass, energy, minimum };
  const {
    inflowLeft = 0,
    inflowRight = 0,
    inflowBottom = 0,
    inflowTop = 0,
    fromSource,
  } = earlier?.last ?? {};
  if (right !== undefined && (terms.includes("dirichlet") || terms.includes("inflow"))) {
    row.inflowLeft = inflowLeft + left;
    row.inflowRight = inflowRight + right;
    if (top !== undefined)
      [row.inflowBottom, row.inflowTop] = [inflowBottom + bottom, inflowTop + top];
  }
  if (source !== undefined && terms.includes("source")) {
    // A file may be without `fromSource`.
    const rest = earlier ? earlier.last.mass - earlier.first.mass - inflowLeft - inflowRight : 0;
    row.fromSource = (fromSource ?? rest) + source;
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
