/** Keeps the set-up of a large mesh from taking long before it is refused. */
import { node } from "../../platform.js";
import { brief } from "../../problem/checks.js";
import { resampled } from "../mesh.js";
import type { Plan } from "../options.js";
import { makeRun } from "../result.js";
import type { Run } from "../types.js";
import { execute } from "./execute.js";
import { duration, TimeLimitError } from "./pace.js";

/** The unknowns of a rehearsal: on a line, the same where W makes a dense matrix, and in the plane. */
const REHEARSED = { sparse: 3000, dense: 200, plane: 25_000 };
/** A mesh is rehearsed from this multiple of those, and the coarser rehearsal is so much coarser again. */
const COARSER = 4;
/** A rehearsal overrates the cost by up to this factor, since its code is not yet optimised. */
const OVERRATED = 10;
/** No explicit step takes fewer seconds for each unknown, by a wide margin for steps that grow. */
const QUICKEST = 1e-10;

/** Takes one step on two coarser meshes. That finds bad data, and shows what the real mesh costs. */
export function rehearse(plan: Plan): void {
  const { model, mesh, scheme, timeLimit } = plan;
  const full =
    (model.terms.includes("W") && !mesh.uniform) || (model.kernel && !model.kernel.lowRank);
  const kind = mesh.dimension > 1 ? "plane" : full ? "dense" : "sparse";
  const thinning = mesh.size / REHEARSED[kind];
  if (thinning < COARSER) return;
  const widening = thinning ** (1 / mesh.dimension);
  const firstStep = (further: number): { run: Run; seconds: number } => {
    const coarse = resampled(mesh, (cells) =>
      Math.max(Math.ceil(Math.round(cells / widening) / further), Math.min(cells, 3)),
    );
    const monitors = [{ name: "rehearsal", stop: () => true }];
    const quiet = { monitors, onWarning: () => {}, timeLimit: Math.max(timeLimit, 5) };
    const start = node?.cpuUsage();
    const run = execute({ ...plan, ...quiet, mesh: coarse }, { hidden: true });
    // Other programs stretch the one clock, and the compiler's threads the other.
    const used = (node?.cpuUsage(start).user ?? Infinity) / 1e6;
    return { run, seconds: Math.min(run.stats.seconds, used) };
  };
  const [small, { run, seconds }] = [firstStep(COARSER), firstStep(1)];
  const setUp = seconds * thinning ** (kind === "dense" ? 2 : 1);
  const dt =
    run.final.t * (run.final.t / small.run.final.t) ** (Math.log2(widening) / Math.log2(COARSER));
  const bounded = ["ddg", "finiteVolume"].includes(scheme.name) && run.final.t < plan.times[0];
  const steps = bounded && !plan.monitors.some(({ stop }) => stop) ? plan.tEnd / dt : 0;
  const slowStart = setUp / OVERRATED > timeLimit;
  if (!slowStart && !(steps * mesh.size * QUICKEST > timeLimit)) return;
  const cells = `${mesh.axes.map((axis) => axis.cells).join(" × ")} cells`;
  const work = slowStart
    ? `Setting up ${cells}`
    : `About ${brief(steps, 1)} explicit steps on ${cells}`;
  const remedy = `${slowStart ? "" : "scheme: implicitDg() or "}fewer cells`;
  const message = `${work} would pass the timeLimit of ${duration(timeLimit)}. Use ${remedy}; or set timeLimit: Infinity and wait.`;
  const start = { snapshots: run.snapshots.slice(0, 1), history: run.history.slice(0, 1) };
  const outcome = { reason: "too-slow" as const, message, t: 0 };
  throw Object.defineProperty(new TimeLimitError(message), "run", {
    value: makeRun({ ...run, ...start, outcome }),
  });
}
