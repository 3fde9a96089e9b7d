/** Keeps the set-up of a large mesh from taking long before it is refused. */
import { node } from "../../platform.js";
import { brief } from "../../problem/checks.js";
import type { Model } from "../../problem/model.js";
import type { Problem } from "../../problem/types.js";
import { execute } from "./execute.js";
import { resampled } from "../error/refinement.js";
import type { Plan } from "../options.js";
import { duration, TimeLimitError } from "./pace.js";
import { makeRun } from "../result.js";
import type { Run } from "../types.js";

/** The unknowns of a rehearsal, the same where W makes a dense matrix, and in the plane. */
const REHEARSED = { sparse: 3000, dense: 200, plane: 25_000 };
/** No explicit step takes fewer seconds for each unknown, by a wide margin for steps that grow. */
const QUICKEST = 1e-10;

/** Takes one step on two coarser meshes. That finds bad data, and shows what the real mesh costs. */
export function rehearse(problem: Problem, model: Model, plan: Plan): void {
  const { space, scheme, timeLimit } = plan;
  const graded = model.terms.includes("W") && !space.uniform;
  const dense = !model.axes && (graded || (model.kernel && !model.kernel.lowRank));
  const thinning = space.size / REHEARSED[model.axes ? "plane" : dense ? "dense" : "sparse"];
  if (thinning < 4) return;
  const counts = space.axes.map(({ cells }) => cells);
  const widening = thinning ** (1 / counts.length);
  const firstStep = (further: number): { run: Run; seconds: number } => {
    const coarse = resampled(space, (cells) =>
      Math.max(Math.ceil(Math.round(cells / widening) / further), Math.min(cells, 3)),
    );
    const monitors = [{ name: "rehearsal", stop: () => true }];
    const quiet = { monitors, onWarning: () => {}, timeLimit: Math.max(timeLimit, 5) };
    const start = node?.cpuUsage();
    const run = execute(problem, model, { ...plan, ...quiet, space: coarse }, { hidden: true });
    // Other programs stretch the one clock, and the compiler's threads the other.
    return {
      run,
      seconds: Math.min(run.stats.seconds, (node?.cpuUsage(start).user ?? Infinity) / 1e6),
    };
  };
  const [small, { run, seconds }] = [firstStep(4), firstStep(1)];
  const setUp = seconds * thinning ** (dense ? 2 : 1);
  const dt = run.final.t * (run.final.t / small.run.final.t) ** (Math.log2(widening) / 2);
  const bounded = ["ddg", "finiteVolume"].includes(scheme.name) && run.final.t < plan.times[0];
  const steps = bounded && !plan.monitors.some(({ stop }) => stop) ? plan.tEnd / dt : 0;
  // A rehearsal overrates the cost, since its code is not yet optimised.
  const slowStart = setUp / 10 > timeLimit;
  if (!slowStart && !(steps * space.size * QUICKEST > timeLimit)) return;
  const [work, remedy] = slowStart
    ? [`Setting up ${counts.join(" × ")} cells`, "fewer cells"]
    : [
        `About ${brief(steps, 1)} explicit steps on ${counts.join(" × ")} cells`,
        "scheme: implicitDg() or fewer cells",
      ];
  const message = `${work} would pass the timeLimit of ${duration(timeLimit)}. Use ${remedy}; or set timeLimit: Infinity and wait.`;
  const start = { snapshots: run.snapshots.slice(0, 1), history: run.history.slice(0, 1) };
  const outcome = { reason: "too-slow" as const, message, t: 0 };
  throw Object.defineProperty(new TimeLimitError(message), "run", {
    value: makeRun({ ...run, ...start, outcome }),
  });
}
