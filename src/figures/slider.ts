/** The control that chooses a saved time. It shows t itself, and a chart draws the nearest. */
import { roundStep } from "./axes.js";
import type { Chart } from "./chart.js";

/** With more positions than this, a mouse could not reach every time. */
const MOST_POSITIONS = 330;

const tidy = (value: number): number => Number(value.toPrecision(12));

/** A slider if its steps can reach every time, and otherwise a list of the times. */
function control(times: readonly number[]): Chart {
  const [first, last] = [times[0], times[times.length - 1]];
  const gap = Math.min(...times.slice(1).map((t, i) => t - times[i]));
  const reaches = (step: number): boolean =>
    times.every((t) => Math.abs(t / step - Math.round(t / step)) < 1e-6);
  const exact = [1, 2, 3, 4, 5, 10].map((parts) => Number((gap / parts).toPrecision(4)));
  const step =
    exact.find((one) => reaches(one) && (last - first) / one <= MOST_POSITIONS) ??
    roundStep(gap / 2);
  if (!((last - first) / step <= MOST_POSITIONS)) {
    return { input: "select", options: times, labels: times.map((t) => `${tidy(t)}`) };
  }
  const [min, max] = [first, last].map((t) => tidy(step * Math.round(t / step)));
  return { input: "range", min, max, step };
}

/** The parts of a spec that give it the variable `t`. It starts at the time numbered `frame`. */
export function sliderOver(times: readonly number[]): Chart {
  const start = `[${times.map(tidy)}][frame]`;
  const params = [
    { name: "frame", value: times.length - 1 },
    { name: "t", expr: start, bind: { ...control(times.map(tidy)), name: "t = " } },
  ];
  return { params, usermeta: { times } };
}

/** An expression for the index of the time that is nearest to `t`. */
export function nearestTime(times: readonly number[]): string {
  const tests = times.slice(1).map((time, i) => `t < ${(times[i] + time) / 2} ? ${i} : `);
  return `${tests.join("")}${times.length - 1}`;
}
