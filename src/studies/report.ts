import { printedAs } from "../platform.js";
import type { Chart } from "../figures/chart.js";
import { tableText, type Table } from "../figures/table.js";
import { brief } from "../problem/checks.js";
import { isPlanar, type State } from "../solution/snapshot.js";
import type { Audit } from "./auditor.js";

/** An instrument's plain data, with the table and the chart that `show` displays. */
export type Report<Data> = Data & { readonly table: Table; readonly chart: Chart };

export const NORM_NAMES: Readonly<Record<"l1" | "l2" | "linf", string>> = {
  l1: "L^1 error",
  l2: "L^2 error",
  linf: "L^∞ error",
};

export function truthName(referenceCells: number | undefined, state?: State): string {
  const side = state && isPlanar(state) ? " a side" : "";
  return referenceCells ? `a run on ${referenceCells} cells${side}` : "the exact solution";
}

/** Each view is made when first read, so a program that wants only the numbers pays for neither. */
export function report<Data extends object>(
  data: Data,
  table: (data: Data) => Table,
  chart: (data: Data) => Chart,
): Report<Data> {
  const lazy = <View>(make: (data: Data) => View): PropertyDescriptor => {
    let view: View | undefined;
    return { get: () => (view ??= make(data)) };
  };
  const views = Object.defineProperties(data, {
    table: lazy(table),
    chart: lazy(chart),
  }) as Report<Data>;
  return printedAs(views, () => tableText(views.table));
}

const tiny = (value: number): string => (value === 0 ? "0" : value.toExponential(1));

export const SUMMARY_FORMATS = { "mass drift": tiny, "min ρ_h": tiny, "largest rise": tiny };

/** An audit as one row of a table. */
export function summaryOf({ massDrift, minimum, rises, riseCount }: Audit): object {
  return {
    "mass drift": massDrift,
    "min ρ_h": Number.isNaN(minimum.value) ? undefined : minimum.value,
    "rises of E_h": riseCount,
    "largest rise": rises[0]?.change,
  };
}

/** A column that says why the run ended early, if it did. */
export function endingOf({ outcome }: Audit): object {
  const { reason, t } = outcome;
  return reason === "finished" ? {} : { stopped: `${reason} at t = ${brief(t, 3)}` };
}
