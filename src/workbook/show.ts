import { join } from "node:path";
import { inspect } from "node:util";
import { checkOptions } from "../figures/chart.js";
import { saveFigure, saveTable } from "../figures/save.js";
import { bundlesOf, partsOf, type Parts } from "./bundles.js";
import { displayChannel } from "./mime.js";

export interface ShowOptions {
  /**
   * Also saves it under this name, such as "figure-3": a chart as PDF, SVG, PNG, JSON and CSV, and
   * a table as LaTeX and CSV. A name that ends in .tex or .gif saves a chart in that format too.
   * The folder is `out/figures`. Default: nothing is saved.
   */
  saveAs?: string;
}

/** @internal The ending of a name, or else its end. */
export const FILE_ENDING = /(\.(pdf|svg|png|json|csv|tex|gif))?$/i;

/** `fpdg run` and `fpdg lab` name the folder. Under any other Jupyter it is beside the notebook. */
function figureFolder(): string {
  return process.env.FPDG_FIGURES || join("out", "figures");
}

function checkName(name: unknown): void {
  if (typeof name === "string" && /^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._+=-]{0,99}$/u.test(name)) return;
  throw new TypeError(
    `show: saveAs is ${inspect(name)}. Give a name such as "figure-3", with no folder: up to 100 ` +
      "letters, digits, spaces and . _ + = -. To choose the path, use saveFigure or saveTable.",
  );
}

function save({ table, chart }: Parts, name: string): void {
  if (!table && !chart)
    throw new TypeError(
      "show: saveAs needs a chart or a table. To draw a run, use profileChart or heatMap.",
    );
  const stem = join(figureFolder(), name.replace(FILE_ENDING, ""));
  const asked = /\.(tex|gif)$/i.exec(name)?.slice(1) ?? [];
  if (chart)
    for (const ending of ["pdf", "svg", "png", "json", "csv", ...asked])
      saveFigure(chart, `${stem}.${ending}`);
  if (table)
    for (const ending of ["tex", "csv"])
      saveTable(table, `${stem}${chart ? "-table" : ""}.${ending}`);
}

/**
 * Displays a chart, a table, a result with a `table` or `chart`, or the summary of anything else.
 * Outside a notebook it prints the text form.
 */
export function show(thing: unknown, options: ShowOptions = {}): void {
  checkOptions("show", options, ["saveAs"]);
  const { saveAs } = options;
  if (saveAs !== undefined) checkName(saveAs);
  const parts = partsOf(thing);
  for (const bundle of bundlesOf(thing, parts)) {
    if (displayChannel.hasSubscribers) displayChannel.publish(bundle);
    else console.log(bundle.data["text/plain"]);
  }
  if (saveAs !== undefined) save(parts, saveAs);
}
