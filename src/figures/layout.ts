/** Several charts in one figure. */
import { checkOptions, GUIDE, isChart, views, type Chart } from "./chart.js";
import { panelLetter } from "./csv.js";
import { aspectOf } from "./equal-axes.js";
import { frame, PANEL_GAP, plainTitle, SIZE_OPTIONS, type Size } from "./size.js";
import { shareLegend } from "./shared-legend.js";
import { sliderOver } from "./slider.js";
import { lookOf, POINT } from "./style.js";
import { typeset, UPRIGHT } from "./text.js";

export { frame, resize, type Size } from "./size.js";

export interface PanelOptions extends Size {
  /** Default: three for three charts, otherwise two. */
  columns?: number;
  /**
   * The first panel's label, such as "(a)", "A", "i." or "1)", which the others follow; one label
   * for each panel; or false. Default: "(A)".
   */
  labels?: string | readonly string[] | boolean;
}

function roman(n: number): string {
  const units = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
  return "x".repeat(Math.floor(n / 10)) + units[n % 10];
}

function panelLabels(labels: PanelOptions["labels"], count: number): string[] {
  if (Array.isArray(labels) && labels.length === count)
    return labels.map((one) => typeset(`${one}`));
  if (labels === false) return Array(count).fill("");
  const first = labels === undefined || labels === true ? "(A)" : labels;
  const [, open, start, close] =
    (typeof first === "string" && /^([([]?)([aAi1])([)\].:]?)$/.exec(first)) || [];
  if (!start) {
    throw new TypeError(
      `panels: labels must be a first label such as "(a)", "A", "i." or "1)", an array of ${count}, ` +
        `or false, not ${JSON.stringify(labels)}.`,
    );
  }
  return Array.from({ length: count }, (_, i) => {
    const letter = panelLetter(i);
    const own = { A: letter, a: letter.toLowerCase(), i: roman(i + 1) }[start] ?? String(i + 1);
    // A bare label needs more than a space to set it off from the title.
    return open + own + (open && close ? "" : UPRIGHT) + (close || "\u00a0");
  });
}

function addLabel(panel: Chart, label: string): void {
  if (!label) return;
  const title = plainTitle(panel);
  if (title !== undefined) panel.title = `${label} ${title}`.trim();
  else if (panel.title.text.expr)
    panel.title.text.expr = `${JSON.stringify(`${label} `)} + (${panel.title.text.expr})`;
  else panel.title.text = `${label} ${panel.title.text}`;
}

/**
 * Vega puts a title above all else, so a tick's label at the very top would lift it out of line
 * with its neighbours. This gives every panel something invisible that is as tall.
 */
function withStrut(panel: Chart, textSize: number): Chart {
  const strut = {
    description: GUIDE,
    data: { values: [{}] },
    mark: { type: "rule", strokeWidth: 0, clip: false, aria: false },
    encoding: {
      x: { value: 0 },
      y: { value: -0.6 * textSize },
      y2: { value: 0 },
      color: { value: "white" },
    },
  };
  if (panel.layer) return { ...panel, layer: [...panel.layer, strut] };
  if (!panel.mark) return panel;
  const { mark, encoding, params, ...rest } = panel;
  return { ...rest, layer: [{ mark, encoding, ...(params && { params }) }, strut] };
}

/**
 * Several charts as one figure, labelled (A), (B), … A legend that they repeat is shown once. The
 * default width is "double", and the default font is that of the first chart.
 */
export function panels(charts: readonly Chart[], options: PanelOptions = {}): Chart {
  checkOptions("panels", options, ["columns", "labels", ...SIZE_OPTIONS]);
  if (!Array.isArray(charts) || !charts.length || charts.some((c) => !isChart(c) || c.concat)) {
    const isRow = Array.isArray(charts) && charts.some((c) => c?.concat?.some(aspectOf));
    const remedy = isRow ? " A heatMap is single if it has one time and one species." : "";
    throw new TypeError(`panels: give an array of single charts, such as [left, right].${remedy}`);
  }
  const { columns = charts.length === 3 ? 3 : 2, width = "double" } = options;
  if (!Number.isInteger(columns) || columns < 1) {
    throw new RangeError(`panels: columns must be a positive integer, not ${columns}.`);
  }
  const labels = panelLabels(options.labels, charts.length);
  const { face, text, small } = lookOf(options, charts[0].config);
  const sliders = new Map<string, Chart>();
  const concat = charts.map((chart, i) => {
    const panel: Chart = JSON.parse(JSON.stringify(chart));
    for (const key of ["$schema", "config", "usermeta"]) delete panel[key];
    for (const view of views(panel).filter(({ params }) => params)) {
      // Vega-Lite wants variables at the top, and a name of its own for each zoom.
      for (const param of view.params) {
        if (!param.select) sliders.set(param.name, param);
        else if (param.bind === "scales") param.name += panelLetter(i);
      }
      view.params = view.params.filter(({ select }: Chart) => select);
    }
    addLabel(panel, labels[i]);
    return withStrut(panel, small);
  });
  // 0.3 and 3 × 0.1 are one stop of the slider.
  const times = charts
    .flatMap(({ usermeta }) => usermeta?.times ?? [])
    .map((t: number) => Number(t.toPrecision(14)));
  const slider =
    times.length > 0 ? sliderOver([...new Set<number>(times)].sort((a, b) => a - b)) : undefined;
  for (const param of slider?.params ?? []) sliders.set(param.name, param);

  const channels = ["color", "fill", "stroke", "shape", "strokeDash"];
  const scale = Object.fromEntries(channels.map((channel) => [channel, "independent"]));
  const params = sliders.size > 0 ? { params: [...sliders.values()] } : {};
  const grid = { ...slider, ...params, concat, columns, spacing: PANEL_GAP, resolve: { scale } };
  shareLegend(grid);
  const figure = frame(grid, { ...options, width, font: face, fontSize: text / POINT });
  figure.config.title.offset = 0;
  return figure;
}
