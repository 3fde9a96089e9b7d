import { extname } from "node:path";
import { writeAtomically } from "../run/files/atomic.js";
import { checkOptions, isChart, type Chart } from "./chart.js";
import { chartCsv, toCsv } from "./csv.js";
import { chartLatex, tableLatex } from "./latex.js";
import { renderGif, renderPdf, renderPng, renderSvg } from "./render.js";
import { isTable, type Table } from "./table.js";

export interface SaveFigureOptions {
  /** The resolution of a PNG or a GIF. Default: 300 for a PNG, 150 for a GIF. */
  dpi?: number;
  /** The frames per second of a GIF. Default: 8. */
  fps?: number;
}

type Writers = Record<string, () => string | Uint8Array>;

function write(call: string, path: string, writers: Writers): void {
  const writer = typeof path === "string" ? writers[extname(path).toLowerCase()] : undefined;
  if (writer === undefined) {
    const endings = Object.keys(writers).join(", ");
    throw new TypeError(`${call}: the path "${path}" must end in one of ${endings}.`);
  }
  writeAtomically(path, writer());
}

/**
 * Saves a chart as .pdf, .svg, .png, .tex (for pgfplots) or .json (its Vega-Lite spec), its data as
 * .csv, or a `timeSlider` as an animated .gif.
 */
export function saveFigure(chart: Chart, path: string, options: SaveFigureOptions = {}): void {
  checkOptions("saveFigure", options, ["dpi", "fps"]);
  if (!isChart(chart)) throw new TypeError("saveFigure: give the chart first, then the path.");
  write("saveFigure", path, {
    ".pdf": () => renderPdf(chart),
    ".svg": () => renderSvg(chart),
    ".png": () => renderPng(chart, { dpi: options.dpi }),
    ".tex": () => chartLatex(chart),
    ".gif": () => renderGif(chart, options),
    ".json": () => JSON.stringify(chart, null, 2) + "\n",
    ".csv": () => chartCsv(chart),
  });
}

/** Saves a table as .tex (booktabs, formatted as displayed) or .csv (in full precision). */
export function saveTable(table: Table, path: string): void {
  if (!isTable(table)) throw new TypeError("saveTable: give a table(rows) first, then the path.");
  write("saveTable", path, {
    ".tex": () => tableLatex(table),
    ".csv": () => toCsv(table.columns, table.values as unknown[][]),
  });
}
