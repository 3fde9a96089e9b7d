import { checkOptions, type Chart } from "./chart.js";
import { unmarked } from "./scripts.js";
import { plainText, typeset } from "./text.js";

export interface AxisOptions {
  /** `$…$` is TeX. Default: the name of what is drawn. */
  title?: string;
  /** The interval shown. Default: that of the data. */
  domain?: readonly number[];
  /** A logarithmic scale, which leaves out values that are not positive. Default: false. */
  log?: boolean;
  /** Default: round numbers, or powers of ten on a logarithmic scale. */
  ticks?: readonly number[];
}

export type Interval = [number, number];

export function checkInterval(name: string, interval: readonly number[], above = -Infinity): void {
  const [from, to] = Array.isArray(interval) && interval.length === 2 ? interval : [];
  if (!(above < from && from < to && to < Infinity)) {
    const order = above === 0 ? "0 < from < to" : "from < to";
    throw new RangeError(`${name} must be [from, to] with ${order}, not [${interval}].`);
  }
}

export function checkAxis(name: string, axis: AxisOptions): void {
  checkOptions(name, axis, ["title", "domain", "log", "ticks"]);
  if (axis.domain) checkInterval(`${name}.domain`, axis.domain, axis.log ? 0 : -Infinity);
}

/** The least and greatest finite values. */
export function extent(values: readonly number[]): Interval {
  const finite = values.filter(Number.isFinite);
  return [
    finite.reduce((a, b) => Math.min(a, b), Infinity),
    finite.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}

/** An interval widened at each end by a fraction of its length. It is never empty. */
export function padded([low, high]: Interval, fraction: number, log = false): Interval {
  if (log) {
    const factor = high > low ? Math.exp(fraction * (Math.log(high) - Math.log(low))) : 3;
    return [low / factor || low, high * factor];
  }
  const constant = high - low <= 1e-13 * Math.abs(high);
  const margin = constant ? Math.abs(high) / 10 || 1 : fraction * (high - low);
  return [low - margin, high + margin];
}

/** The largest of 1, 2 and 5 times a power of ten that is at most `value`. */
export function roundStep(value: number): number {
  const exponent = Math.floor(Math.log10(value));
  const steps = [5, 2, 1].map((digit) => Number(`${digit}e${exponent}`));
  return steps.find((step) => step <= value) ?? steps[2];
}

/** A Vega expression for a tick's label: 10⁻⁵ or 2.5×10⁻⁵ in place of 1e-5 or 2.5e-5. */
const POWER_LABEL = (() => {
  const part = (i: number): string => `split(format(datum.value, '.9~e'), 'e')[${i}]`;
  const size = `abs(toNumber(${part(1)}))`;
  const digit = (n: string): string => `split('⁰ ¹ ² ³ ⁴ ⁵ ⁶ ⁷ ⁸ ⁹', ' ')[floor(${n}) % 10]`;
  return [
    `datum.value == 0 ? '0' : (${part(0)} == '1' ? '' : ${part(0)} + '×') + '10'`,
    `(abs(datum.value) < 1 ? '⁻' : '')`,
    `(${size} > 99 ? ${digit(`${size} / 100`)} : '')`,
    `(${size} > 9 ? ${digit(`${size} / 10`)} : '')`,
    digit(size),
  ].join(" + ");
})();

function decades([low, high]: Interval): number[] {
  const [first, last] = [Math.ceil(Math.log10(low)), Math.floor(Math.log10(high))];
  const stride = Math.max(1, Math.ceil((last - first + 1) / 7));
  const exponents = Array.from({ length: last - first + 1 }, (_, i) => first + i);
  return exponents.filter((e) => e % stride === 0).map((e) => Number(`1e${e}`));
}

/** Ticks and labels for an axis or a colour bar that shows `domain`. */
export function tickLabels(domain: Interval, { log, ticks }: AxisOptions): Chart {
  const size = Math.max(...domain.map(Math.abs));
  const extreme = size < 2e-3 || size >= 1e5;
  // A format of our own, because Vega's labels only some of the ticks of a logarithmic scale.
  const labelExpr = extreme ? POWER_LABEL : "format(datum.value, '.12~g')";
  if (ticks) return { values: [...ticks], labelExpr };
  if (!log) return { tickCount: 5, ...(extreme && { labelExpr }) };
  const values = decades(domain);
  if (values.length >= 2) return { values, labelExpr: POWER_LABEL };
  const between = decades([domain[0] / 10, domain[1]])
    .flatMap((power) => [power, 2 * power, 5 * power])
    .filter((value) => value >= domain[0] && value <= domain[1]);
  return between.length >= 2 ? { values: between, labelExpr } : { tickCount: 4, labelExpr };
}

/** The encoding of a position. */
export function position(field: string, domain: Interval, axis: AxisOptions): Chart {
  return {
    field,
    type: "quantitative",
    title: axis.title ? typeset(axis.title) : null,
    scale: { domain, nice: false, ...(axis.log ? { type: "log" } : { zero: false }) },
    axis: tickLabels(domain, axis),
  };
}

/** Drag to pan, scroll with a key held to zoom, double-click to reset. The page keeps the wheel. */
export function zoom(only?: "x"): Chart[] {
  const wheel = "wheel![event.ctrlKey || event.metaKey || event.altKey || event.shiftKey]";
  const select = { type: "interval", zoom: wheel, ...(only && { encodings: [only] }) };
  return [{ name: "zoom", select, bind: "scales" }];
}

/** A tooltip from the names of fields and their titles. */
export function tooltip(titles: Record<string, string>): Chart[] {
  return Object.entries(titles).map(([field, title]) => ({
    field,
    type: "quantitative",
    // Vega-Lite pastes these titles into an expression without escaping them.
    title: unmarked(plainText(title)).replace(/["\\\n]/g, " "),
    format: ".8~g",
  }));
}
