import { inspect } from "node:util";
import { isChart, PIXELS_PER_INCH, type Chart } from "../figures/chart.js";
import { liveChart } from "../figures/live.js";
import { renderPreview } from "../figures/render.js";
import { isTable, tableHtml, tableText, type Table } from "../figures/table.js";
import { CHART_MIME, TABLE_MIME, type Bundle } from "./mime.js";

const PNG_DPI = 144;

/** What a value has to show. A value with neither part is shown as text. */
export interface Parts {
  table?: Table;
  chart?: Chart;
}

/** A user's record can have a `mark` or a `layer` too, so a chart must also have data or views. */
function isDrawable(value: unknown): value is Chart {
  return isChart(value) && ["$schema", "data", "config", "encoding"].some((key) => key in value);
}

/** A chart, a table, or a result that holds either. Its members may be getters: each is read once. */
export function partsOf(value: unknown): Parts {
  if (isTable(value)) return { table: value };
  if (isDrawable(value)) return { chart: value };
  const { table, chart } = Object(value) as Record<string, unknown>;
  return { table: isTable(table) ? table : undefined, chart: isChart(chart) ? chart : undefined };
}

/** A PNG, because JupyterLab shows neither a spec nor an SVG until it trusts the notebook. */
function staticImage(chart: Chart): Bundle {
  const png = Buffer.from(renderPreview(chart, PNG_DPI));
  const width = Math.round((png.readUInt32BE(16) * PIXELS_PER_INCH) / PNG_DPI);
  return { data: { "image/png": png.toString("base64") }, metadata: { "image/png": { width } } };
}

function chartBundle(chart: Chart): Bundle {
  const { data, metadata } = staticImage(chart);
  const live = liveChart(chart);
  const title: unknown = live.title?.text ?? live.title;
  const text = typeof title === "string" ? `Chart: ${title}` : "Chart";
  return { data: { [CHART_MIME]: live, ...data, "text/plain": text }, metadata };
}

/** JSON has no NaN, infinity or bigint, so they go as text. */
function portable(value: unknown): unknown {
  if (value === null || value === undefined) return null;
  return typeof value === "boolean" || Number.isFinite(value) ? value : String(value);
}

function tableBundle(table: Table): Bundle {
  const { columns } = table;
  const rows = (table.values as unknown[][]).map((row) =>
    Object.fromEntries(columns.map((name, j) => [name, portable(row[j])])),
  );
  const data = { "text/html": tableHtml(table), "text/plain": tableText(table) };
  return { data: { ...data, [TABLE_MIME]: { columns, rows } }, metadata: {} };
}

function summary(value: unknown): string {
  if (typeof value === "string") return value;
  // A table's column is a danfo Series, whose fields say nothing.
  if (Object(value).$isSeries === true) return summary(Object(value).values);
  const isRecords = Array.isArray(value) && typeof value[0] === "object";
  return inspect(
    value,
    isRecords ? { breakLength: 140, maxArrayLength: 20 } : { breakLength: 100 },
  );
}

/** The outputs that show a value: its table and then its chart, or else its summary. */
export function bundlesOf(value: unknown, { table, chart }: Parts = partsOf(value)): Bundle[] {
  if (table || chart)
    return [...(table ? [tableBundle(table)] : []), ...(chart ? [chartBundle(chart)] : [])];
  return [{ data: { "text/plain": summary(value) }, metadata: {} }];
}
