/** A Vega-Lite spec to SVG. Only the render worker loads this file. */
import * as vega from "vega";
import { compile, type TopLevelSpec } from "vega-lite";
import { PIXELS_PER_MM, views, type Chart } from "./chart.js";
import { FONT_FAMILY, SCRIPT_SCALE, textWidth } from "./fonts.js";
import { setWidth } from "./layout.js";
import { sceneOf } from "./scene.js";
import { trim } from "./trim.js";
import { textRuns } from "./text.js";

export interface Drawing {
  svg: string;
  /** In pixels. */
  width: number;
  height: number;
  warnings: string[];
}

/** In pixels: the largest page of a PDF. */
const LARGEST = 19200;

interface TextItem {
  fontSize?: number;
  fontWeight?: string | number;
}

// Vega's typings omit these two hooks.
const { textMetrics, resetSVGDefIds } = vega as unknown as {
  textMetrics: { width(item: TextItem, text: unknown): number };
  resetSVGDefIds(): void;
};
textMetrics.width = ({ fontSize = 11, fontWeight }, text) =>
  textWidth(String(text ?? "").trim(), fontSize, fontWeight === "bold" || Number(fontWeight) > 500);

async function drawOnce(chart: Chart): Promise<Drawing> {
  const warnings: string[] = [];
  const errors: string[] = [];
  const logger = vega.logger(vega.Warn, undefined, (_method, level, input) => {
    const message = [...input].join(" ");
    // Panning listens to the browser's window, and there is none here.
    if (message.endsWith("event source: window")) return;
    (level === "ERROR" ? errors : warnings).push(message);
  });
  const config = { font: FONT_FAMILY, aria: false };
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
  return { svg, width, height, warnings };
}

/**
 * Vega sizes the plot area, but a journal prescribes the whole width, labels included. So widen or
 * narrow the plots until the whole fits, unless the user has since set a width of their own.
 */
async function drawToWidth(chart: Chart): Promise<Drawing> {
  let drawing = await drawOnce(chart);
  const fit = chart.usermeta?.fit;
  const plots: Chart[] = chart.concat ?? [chart];
  if (!fit || plots.some(({ width }) => width !== fit.plotWidth)) return drawing;
  const columns = Math.min(chart.columns ?? Infinity, plots.length);
  const fits = (): boolean => drawing.width <= fit.width && drawing.width > fit.width - 3;
  for (let attempt = 0; attempt < 6 && !fits(); attempt++) {
    const change = Math.floor((fit.width - drawing.width) / columns);
    if (change === 0) break;
    for (const plot of plots) setWidth(plot, Math.max(plot.width + change, fit.plotWidth / 2));
    drawing = await drawOnce(chart);
  }
  if (drawing.width > fit.width) drawing.warnings.push("The labels need more than the width.");
  return { ...drawing, width: Math.max(drawing.width, fit.width) };
}

const BASELINES = { base: 0, sub: 0.22, sup: -0.38 };

/** Lowers and raises the scripts in each line of text. The text is already escaped. */
function setScripts(svg: string): string {
  return svg.replace(/(<text[^>]*font-size="([\d.]+)px"[^>]*>)(.*?)(?=<\/text>)/g, (...match) => {
    const [, tag, size, content] = match as string[];
    const lines = content.replace(/(?<=^|>)[^<>]+/g, (line) => {
      let baseline = 0;
      return textRuns(line)
        .map(({ text, script }) => {
          const dy = (BASELINES[script] - baseline) * Number(size);
          baseline = BASELINES[script];
          if (dy === 0 && script === "base") return text;
          const fontSize = Number(size) * (script === "base" ? 1 : SCRIPT_SCALE);
          return `<tspan dy="${dy.toFixed(2)}" font-size="${fontSize.toFixed(2)}px">${text}</tspan>`;
        })
        .join("");
    });
    return tag + lines;
  });
}

export async function draw(chart: Chart): Promise<Drawing> {
  // Invisible points carry the tooltips of a line. On paper they are only weight.
  for (const { mark } of views(chart)) if (mark?.point?.opacity === 0) delete mark.point;
  const drawing = await drawToWidth(chart);
  const { width, height } = drawing;
  const mm = (pixels: number): string => `${Number((pixels / PIXELS_PER_MM).toFixed(3))}mm`;
  const svg = setScripts(drawing.svg)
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
