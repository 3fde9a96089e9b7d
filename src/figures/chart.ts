/** A plain Vega-Lite spec. Amend it as you like; one pixel is 1/96 inch. */
// Vega-Lite's own types are too new for the notebook kernel's compiler, and too strict to amend.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Chart = Record<string, any>;

export const PIXELS_PER_INCH = 96;
export const PIXELS_PER_MM = PIXELS_PER_INCH / 25.4;

/** The `description` of a layer that guides the eye and holds no data worth exporting. */
export const GUIDE = "guide";
/** Likewise of a layer that holds only tooltips, and of one that holds only the values of an image. */
export const [HOVER, SAMPLES] = ["tooltips of the image", "values of the image"];

const COMPOSITIONS = ["layer", "concat", "hconcat", "vconcat"];

export function isChart(value: unknown): value is Chart {
  if (typeof value !== "object" || value === null) return false;
  const chart = value as Chart;
  return (
    "mark" in chart ||
    COMPOSITIONS.some((key) => Array.isArray(chart[key])) ||
    ("spec" in chart && ("facet" in chart || "repeat" in chart))
  );
}

/** A chart and every view and layer inside it. */
export function views(chart: Chart): Chart[] {
  const children: Chart[] = COMPOSITIONS.flatMap((key) => chart[key] ?? []);
  return [chart, ...children.concat(chart.spec ?? []).flatMap(views)];
}

/** Takes the layers with these descriptions out of a chart. */
export function dropLayers(chart: Chart, ...descriptions: string[]): Chart {
  for (const view of views(chart).filter(({ layer }) => layer))
    view.layer = view.layer.filter(({ description }: Chart) => !descriptions.includes(description));
  return chart;
}

/** Refuses a misspelt option, which would otherwise be ignored in silence. */
export function checkOptions(call: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new TypeError(`${call}: options must be an object, such as { ${known[0]}: … }.`);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw new TypeError(`${call}: there is no option "${unknown}". Use ${known.join(", ")}.`);
  }
}
