import { GUIDE, HOVER, SAMPLES, type Chart } from "./chart.js";
import { columnNames } from "./column-names.js";

/** A spreadsheet runs what starts so as a formula, unless it is a number or a lone sign. */
const FORMULA = /^(?:[\t\r]|\s*[=@+-])/;
const HARMLESS = /^ *[+-](?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?%?|inf)? *$/;

function field(value: unknown): string {
  if (typeof value === "number") {
    // pgfplots reads "nan" and "inf". Any other number is printed so as to read back bit for bit.
    return String(value).replace("NaN", "nan").replace("Infinity", "inf");
  }
  let text = String(value ?? "");
  if (FORMULA.test(text) && !HARMLESS.test(text)) text = `'${text}`;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function toCsv(columns: readonly string[], rows: readonly (readonly unknown[])[]): string {
  return [columns, ...rows].map((row) => row.map(field).join(",") + "\n").join("");
}

/** Numbers as inline data of a spec. In a notebook, CSV text is a third of the size of records. */
export function inlineData(columns: string[], rows: readonly (readonly number[])[]): Chart {
  const parse = Object.fromEntries(columns.map((name) => [name, "number"]));
  return { values: toCsv(columns, rows), format: { type: "csv", parse } };
}

type Column = [name: string, values: unknown[]];

export function columnsOf(values: unknown): Column[] {
  if (typeof values === "string") {
    const [names, ...rows] = values
      .trim()
      .split("\n")
      .map((line) => line.split(","));
    return names.map((name, j) => [name, rows.map((row) => row[j])]);
  }
  if (!Array.isArray(values)) return [];
  const names = new Set<string>(values.flatMap((record) => Object.keys(record)));
  return [...names].map((name) => [name, values.map((record) => record[name])]);
}

function collect(view: Chart, prefix: string[], datasets: Chart): Column[] {
  if (view.description === GUIDE || view.description === HOVER) return [];
  const path = [...prefix, view.description === SAMPLES ? "" : (view.description ?? "")];
  const own = columnsOf(view.data?.values ?? datasets[view.data?.name]);
  const panels: Chart[] = view.concat ?? view.hconcat ?? view.vconcat ?? [];
  const layers: Chart[] = view.layer ?? (view.spec ? [view.spec] : []);
  return [
    ...own.map(([name, values]): Column => [[...path, name].join(" "), values]),
    ...layers.flatMap((layer) => collect(layer, path, datasets)),
    ...panels.flatMap((panel, i) => collect(panel, [...path, panelLetter(i)], datasets)),
  ];
}

export function panelLetter(index: number): string {
  return String.fromCharCode(65 + (index % 26)).repeat(1 + Math.floor(index / 26));
}

/** A chart's data with the curves side by side, as pgfplots wants them, padded with "nan". */
export function chartCsv(chart: Chart): string {
  const columns = collect(chart, [], chart.datasets ?? {});
  if (columns.length === 0) throw new Error("This chart holds no inline data to save as CSV.");
  const names = columnNames(columns.map(([label]) => label));
  const length = Math.max(...columns.map(([, values]) => values.length));
  const rows = Array.from({ length }, (_, i) => columns.map(([, values]) => values[i] ?? NaN));
  return toCsv(names, rows);
}
