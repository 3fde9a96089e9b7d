/** The control that chooses a saved time. Each of its stops is one, and the chart's title names it. */
import type { Chart } from "./chart.js";

/** The parts of a spec that give it the variable `t`: the time numbered `frame`, at first the last. */
export function sliderOver(times: readonly number[]): Chart {
  const last = times.length - 1;
  const bind = {
    // Beside a "range", Vega would print the stop's number, which would be read as t. Any other
    // input it hands to the browser with these attributes, and HTML ignores the capital.
    input: "Range",
    name: "time ",
    min: 0,
    max: last,
    step: 1,
    style: "width: 16em; vertical-align: middle",
    // Or JupyterLab would take the arrow keys, to move between cells.
    "data-lm-suppress-shortcuts": true,
  };
  const params = [
    { name: "frame", value: last, bind },
    { name: "t", expr: `[${times}][frame]` },
  ];
  return { params, usermeta: { times } };
}

/** An expression for the index of the time that is nearest to `t`, as panels may differ in theirs. */
export function nearestTime(times: readonly number[]): string {
  const tests = times.slice(1).map((time, i) => `t < ${(times[i] + time) / 2} ? ${i} : `);
  return `${tests.join("")}${times.length - 1}`;
}
