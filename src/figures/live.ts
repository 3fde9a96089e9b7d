/** A chart for the live view of a notebook, which has neither TeX nor our lettering. */
import { dropLayers, SAMPLES, views, type Chart } from "./chart.js";
import { unmarked } from "./scripts.js";
import { onWhite } from "./style.js";
import { plainText, UPRIGHT } from "./text.js";

/** Where a spec holds expressions, whose strings may be labels. */
const EXPRESSIONS = ["expr", "calculate", "labelExpr", "filter", "test"];
const MAY_DIFFER = new RegExp(`[$\\\\\u2062\u2063${UPRIGHT}]`);

function inUnicode(label: string): string {
  try {
    return unmarked(plainText(label)).replaceAll(UPRIGHT, "");
  } catch {
    return label; // It is data and no label, or drawing the chart would have failed.
  }
}

/** A copy with each label in plain Unicode, and without the values that only a CSV needs. */
export function liveChart(chart: Chart): Chart {
  const source = JSON.stringify(chart);
  // $u$ and $\mathbf u$ must stay two series.
  const series: unknown[] = views(chart).flatMap(
    ({ encoding }) => encoding?.color?.scale?.domain ?? [],
  );
  const taken = new Set(series);
  const shown = new Map<string, string>();
  const plain = (label: string): string => {
    if (!MAY_DIFFER.test(label)) return label;
    if (!shown.has(label)) {
      let text = inUnicode(label);
      if (text !== label && series.includes(label)) {
        while (taken.has(text)) text += "\u200b";
        taken.add(text);
      }
      shown.set(label, text);
    }
    return shown.get(label)!;
  };
  const inExpression = (literal: string): string => {
    try {
      return JSON.stringify(plain(JSON.parse(literal)));
    } catch {
      return literal; // with an escape that JSON lacks
    }
  };
  const live = JSON.parse(source, (key, value) => {
    if (typeof value !== "string" || ["field", "as", "url", "values"].includes(key)) return value;
    return EXPRESSIONS.includes(key)
      ? value.replace(/"(?:\\.|[^"\\])*"/g, inExpression)
      : plain(value);
  });
  // A spec that the user wrote, too, looks as it does when it is saved.
  return dropLayers({ ...live, config: onWhite(live.config) }, SAMPLES);
}
