/** Vega's colours, strokes and symbols as TikZ options. Only the render worker loads this file. */
import { Resvg } from "@resvg/resvg-js";
import { latex } from "./latex-text.js";
import type { Item } from "./scene.js";
import { MARKERS } from "./style.js";
import { escapeXml } from "./text.js";

/** Pixels as a TeX length. */
export function length(pixels: number): string {
  return `${Number((pixels * 0.75).toFixed(2))}bp`;
}

export const isPaint = (paint: unknown): paint is string =>
  typeof paint === "string" && !["", "none", "transparent"].includes(paint);

/** Any CSS colour, from 0 to 255. The rasteriser knows their names. */
function rgb(css: string): number[] {
  const numbers = /^rgba?\((\d+), *(\d+), *(\d+)/.exec(css);
  if (numbers) return numbers.slice(1).map(Number);
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"><rect width="1" height="1" fill="${escapeXml(css)}"/></svg>`;
  const options = { background: "white", font: { loadSystemFonts: false } };
  return [...new Resvg(svg, options).render().pixels.subarray(0, 3)];
}

export class Styles {
  /** Every label that was set. */
  readonly labels: string[] = [];
  private readonly colors = new Map<string, string>();

  color(css: string): string {
    const value = rgb(css).join(",");
    const common = { "0,0,0": "black", "255,255,255": "white" }[value];
    if (common) return common;
    if (!this.colors.has(value)) this.colors.set(value, `fpdg${this.colors.size + 1}`);
    return this.colors.get(value)!;
  }

  definitions(): string[] {
    return [...this.colors].map(([value, name]) => `\\definecolor{${name}}{RGB}{${value}}`);
  }

  font(pixels: number = 11): string {
    const points = Number((pixels * 0.75).toFixed(1));
    return `font=\\fontsize{${points}}{${Number((1.2 * points).toFixed(1))}}\\selectfont`;
  }

  /** One line or several, in braces. */
  text(text: unknown): string {
    const lines = [text].flat().map((line) => String(line ?? "").trim());
    this.labels.push(...lines);
    return `{${lines.map(latex).join("\\\\")}}`;
  }

  paint(item: Item): string[] {
    const dash: number[] = item.strokeDash ?? [];
    const pattern = dash.map((part, i) => `${i % 2 ? "off" : "on"} ${length(part)}`).join(" ");
    const opacities = { opacity: "", fillOpacity: "fill ", strokeOpacity: "draw " };
    return [
      ...(isPaint(item.fill) ? [`fill=${this.color(item.fill)}`] : []),
      ...(isPaint(item.stroke) && item.strokeWidth !== 0
        ? [`draw=${this.color(item.stroke)}`, `line width=${length(item.strokeWidth ?? 1)}`]
        : ["draw=none"]),
      ...(dash[1] > 0 && dash.length % 2 === 0 ? [`dash pattern=${pattern}`] : []),
      ...Object.entries(opacities).flatMap(([key, name]) =>
        item[key] < 1 ? `${name}opacity=${item[key]}` : [],
      ),
    ];
  }

  marker(item: Item): string[] {
    const name = Object.entries(MARKERS).find(([, path]) => path === item.shape)?.[0];
    const shape = (name ? MARK_NAMES[name] : VEGA_SHAPES[item.shape]) ?? "o";
    const isFilled = isPaint(item.fill) && !"x+".includes(shape);
    const radius = (Math.sqrt(item.size ?? 30) / 2) * (MARK_SCALES[shape] ?? 1);
    return [
      `mark=${isFilled ? `${shape}*`.replace("o*", "*") : shape}`,
      `mark size=${length(radius)}`,
      `mark options={solid, ${this.paint(item).join(", ")}}`,
    ];
  }
}

const MARK_NAMES: Record<string, string> = {
  circle: "o",
  cross: "x",
  square: "square",
  triangle: "triangle",
  diamond: "diamond",
  plus: "+",
};
const VEGA_SHAPES: Record<string, string> = {
  ...MARK_NAMES,
  cross: "+",
  "triangle-up": "triangle",
};
/** pgf's marks fill less of their radius than ours. */
const MARK_SCALES: Record<string, number> = {
  x: 1.4,
  "+": 1.2,
  triangle: 1.25,
  diamond: 1.3,
  square: 0.9,
};
