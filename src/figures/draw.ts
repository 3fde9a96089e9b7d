/** A Vega-Lite spec to SVG. Only the render worker loads this file. */
import * as vega from "vega";
import { compile, type TopLevelSpec } from "vega-lite";
import { dropLayers, HOVER, PIXELS_PER_MM, SAMPLES, views, type Chart } from "./chart.js";
import { colorBars } from "./equal-axes.js";
import { FAMILIES } from "./fonts.js";
import { curveLegends } from "./legend.js";
import { setLine, type Line } from "./lettering.js";
import { setWidth } from "./size.js";
import { marksIn, sceneOf, type Item, type Mark } from "./scene.js";
import { cutOf } from "./svg-text.js";
import { trim } from "./trim.js";

export interface Drawing {
  /** With its labels still as they are written. See svg-text.ts. */
  svg: string;
  /** In pixels. */
  width: number;
  height: number;
  warnings: string[];
  /** The characters that no font has. */
  missing: string[];
  /** In pixels: how far the tallest formula reaches beyond a line of text, by the role of its mark. */
  overhang: Record<string, number>;
  /** What was drawn, for formats that are not made from the SVG. */
  scene: Mark;
  spec: vega.Spec;
  scale(name: string): Item;
}

/** In pixels: the largest page of a PDF. */
const LARGEST = 19200;

// Vega's typings omit these two hooks.
const { textMetrics, resetSVGDefIds } = vega as unknown as {
  textMetrics: { width(item: Item, text: unknown): number };
  resetSVGDefIds(): void;
};
const lineOf = ({ font, fontWeight, fontStyle }: Item, text: unknown): Line =>
  setLine(String(text ?? "").trim(), cutOf(font, fontWeight, fontStyle));
textMetrics.width = (item, text) => (item.fontSize ?? 11) * lineOf(item, text).width;

function lettering(scene: Mark): Pick<Drawing, "missing" | "overhang"> {
  const missing = new Set<string>();
  const overhang: Drawing["overhang"] = {};
  for (const { items, role } of marksIn(scene).filter(({ marktype }) => marktype === "text")) {
    for (const item of items) {
      for (const line of [item.text].flat().map((text) => lineOf(item, text))) {
        line.missing.forEach((character) => missing.add(character));
        const beyond = Math.max(line.ascent - 0.85, line.descent - 0.3);
        const pixels = Math.round(beyond * (item.fontSize ?? 11));
        const key = role === "axis-title" && item.angle ? "y-title" : role;
        if (pixels > (overhang[key] ?? 0)) overhang[key] = pixels;
      }
    }
  }
  return { missing: [...missing], overhang };
}

async function drawOnce(chart: Chart): Promise<Drawing> {
  const warnings: string[] = [];
  const errors: string[] = [];
  const logger = vega.logger(vega.Warn, undefined, (_method, level, input) => {
    const message = [...input].join(" ");
    // Panning listens to the browser's window, and there is none here.
    if (message.endsWith("event source: window")) return;
    (level === "ERROR" ? errors : warnings).push(message);
  });
  const config = { font: FAMILIES["computer-modern"], aria: false };
  const { spec } = compile(chart as TopLevelSpec, { logger, config });
  const view = new vega.View(vega.parse(spec), { renderer: "none", logger });
  resetSVGDefIds();
  const svg = await view
    .runAsync()
    .then(() => trim(sceneOf(view)))
    .then(() => view.toSVG())
    .finally(() => view.finalize());
  if (errors.length > 0) throw new Error(errors[0]);
  const [, width, height] = /viewBox="0 0 (\S+) (\S+)"/.exec(svg)!.map(Number);
  if (!(Math.max(width, height) <= LARGEST)) {
    throw new RangeError(
      "it would be over 5 m across. If a layer of yours lies far off the plot, give its mark clip: true.",
    );
  }
  const scene = sceneOf(view);
  const scale = (name: string): Item => view.scale(name);
  return { svg, width, height, warnings, scene, spec, scale, ...lettering(scene) };
}

/** Vega takes every line of text to be as tall as its font. A fraction or an integral is taller. */
function makeRoom(chart: Chart, overhang: Drawing["overhang"]): void {
  const config = (chart.config ??= {});
  const widen = (part: Chart | undefined, name: string, by = 0): void => {
    if (typeof part?.[name] === "number") part[name] += by;
  };
  const { "y-title": beside = 0, "title-text": above = 0, ...others } = overhang;
  const onBar = overhang["legend-title"] ?? 0;
  const { padding } = config;
  if (typeof padding === "number") {
    const [top, bottom] = [padding + above, padding + Math.max(0, ...Object.values(others))];
    const hasRightAxis = views(chart).some(({ encoding }) => encoding?.y?.axis?.orient === "right");
    const [left, right] = [padding + beside, padding + Math.max(hasRightAxis ? beside : 0, onBar)];
    config.padding = { top, bottom, left, right };
  }
  widen(chart, "spacing", Math.max(beside, above));
  widen(config.title, "offset", above);
  widen(config.axis, "titlePadding", beside);
  widen(config.axisX, "titlePadding", overhang["axis-title"]);
  for (const bar of colorBars(chart)) widen(bar, "titlePadding", onBar);
  for (const { legend } of curveLegends(chart)) {
    widen(legend, "rowPadding", 2 * (overhang["legend-label"] ?? 0));
    widen(legend, "offset", (overhang["legend-label"] ?? 0) + (overhang["axis-title"] ?? 0));
  }
}

/**
 * Vega sizes the plot area, but a journal prescribes the whole width, labels included. So widen or
 * narrow the plots until the whole fits, unless the user has since set a width of their own.
 */
async function drawToWidth(chart: Chart): Promise<Drawing> {
  let drawing = await drawOnce(chart);
  if (Object.keys(drawing.overhang).length > 0) {
    makeRoom(chart, drawing.overhang);
    drawing = await drawOnce(chart);
  }
  const fit = chart.usermeta?.fit;
  const plots: Chart[] = chart.concat ?? [chart];
  if (!fit) return drawing;
  const untouched = structuredClone(chart);
  setWidth(untouched, fit.plotWidth);
  if (plots.some(({ width }, n) => width !== (untouched.concat?.[n] ?? untouched).width))
    return drawing;
  const columns = Math.min(chart.columns ?? Infinity, plots.length);
  const fits = (): boolean => drawing.width <= fit.width && drawing.width > fit.width - 3;
  const widest = (): number => Math.max(...plots.map(({ width }) => width));
  let width: number = fit.plotWidth;
  for (let attempt = 0; attempt < 6 && !fits(); attempt++) {
    const change = Math.floor((fit.width - drawing.width) / columns);
    // Equal axes that have reached their height get no wider, and the figure stays narrow.
    if (change >= 0 && widest() < width) return drawing;
    if (change === 0) break;
    width = Math.max(widest() + change, fit.plotWidth / 2);
    setWidth(chart, width);
    drawing = await drawOnce(chart);
  }
  if (drawing.width > fit.width) drawing.warnings.push("The labels need more than the width.");
  return { ...drawing, width: Math.max(drawing.width, fit.width) };
}

function onPaper(drawing: Drawing): Drawing {
  const { width, height } = drawing;
  const mm = (pixels: number): string => `${Number((pixels / PIXELS_PER_MM).toFixed(3))}mm`;
  const svg = drawing.svg
    .replace(
      /width="[\d.]+" height="[\d.]+" viewBox="[^"]*">(<rect width=")?(?:[\d.]+(?="))?/,
      (_, background?: string) =>
        `width="${mm(width)}" height="${mm(height)}" viewBox="0 0 ${width} ${height}">` +
        (background ? background + width : ""),
    )
    // A dash with no gap is a solid line, and PDFKit refuses it.
    .replace(/ stroke-dasharray="(1,0)?"/g, "");
  return { ...drawing, svg };
}

/** Changes the chart, to make it fit its width. */
export async function draw(chart: Chart): Promise<Drawing> {
  // Invisible points carry the tooltips of a line. On paper they are only weight.
  for (const { mark } of views(chart)) if (mark?.point?.opacity === 0) delete mark.point;
  return onPaper(await drawToWidth(dropLayers(chart, HOVER, SAMPLES)));
}

/** A chart with a slider at each of its times, all of one size. */
export async function drawFrames(chart: Chart): Promise<Drawing[]> {
  const frame = chart.params?.find(({ name }: Chart) => name === "frame");
  if (!frame || !chart.usermeta?.times) {
    throw new TypeError("a GIF needs a timeSlider, or panels that include one.");
  }
  const frames = [await draw(chart)];
  for (frame.value = 0; frame.value < chart.usermeta.times.length; frame.value++)
    frames.push(await drawOnce(chart));
  const [width, height] = (["width", "height"] as const).map((side) =>
    Math.max(...frames.map((one) => one[side])),
  );
  return frames.slice(1).map((one) => onPaper({ ...one, width, height }));
}
