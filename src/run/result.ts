import { printedAs } from "../platform.js";
import { SIDES } from "../problem/boundary.js";
import { brief, describe, refuse } from "../problem/checks.js";
import { byAxis } from "../problem/domain.js";
import type { Model, SystemModel } from "../problem/model.js";
import { schemeSummary, type Scheme } from "../schemes/scheme.js";
import { differ, type Plan } from "./options.js";
import type { PlaneSettings, Run, RunSettings, RunStats, State } from "./types.js";

/** That of package.json, which a browser cannot read. A test compares the two. */
const VERSION = "0.1.0";

/** `chosen` are the values that the scheme chose as it started. */
export function settingsOf(plan: Plan, chosen?: Scheme["settings"]): RunSettings {
  const { model, mesh, scheme, tEnd, dt } = plan;
  return {
    version: VERSION,
    ...outlineOf(model),
    cells: byAxis(mesh.axes.map(({ cells }) => cells)) as never,
    degree: mesh.degree,
    tEnd,
    ...(dt === undefined ? {} : { dt }),
    scheme: { name: scheme.name, settings: { ...scheme.settings, ...chosen } },
  };
}

/** What the settings hold of a problem. */
export function outlineOf(
  model: SystemModel,
): Pick<RunSettings, "domain" | "boundary" | "species"> {
  const species = model.names.map((name, a) => [name, boundaryKinds(model.species[a])]);
  return {
    domain: byAxis(model.axes.map(({ domain }) => [...domain])) as never,
    boundary: boundaryKinds(model),
    ...(species.length > 0 && { species: Object.fromEntries(species) }),
  };
}

function boundaryKinds({ axes }: Model): RunSettings["boundary"] {
  const kinds = axes.flatMap(({ sides }) => sides.map(({ kind }) => kind));
  const plain = ["periodic", "zero-flux"].find((kind) => kinds.every((one) => one === kind));
  return plain ?? (Object.fromEntries(kinds.map((kind, n) => [SIDES.flat()[n], kind])) as never);
}

/** Completes a run's data with what follows from them. */
export function makeRun<S extends State, Settings extends RunSettings | PlaneSettings>(
  data: Omit<Run<S, Settings>, "final" | "at" | "species">,
): Run<S, Settings> {
  const { snapshots, outcome } = data;
  const at = (t: number): S => {
    const found = snapshots.find((snapshot) => !differ(snapshot.t, t));
    if (found) return found;
    const saved = describe(snapshots.map((snapshot) => snapshot.t));
    const mend =
      t > outcome.t && outcome.reason !== "finished" ? outcome.message : "Add it to saveAt";
    refuse("The time", t, `the saved times are ${saved}. ${mend.replace(/\.$/, "")}`);
  };
  const { species: sides, ...settings } = data.settings;
  const members = Object.entries(sides ?? {}).map(([name, boundary]) => [
    name,
    makeRun({
      ...data,
      settings: { ...settings, boundary } as Settings,
      snapshots: snapshots.map((snapshot) => snapshot.species[name] as S),
      history: data.history.map((row) => row.species![name]),
    }),
  ]);
  const species = Object.fromEntries(members);
  const run: Run<S, Settings> = { ...data, final: snapshots.at(-1)!, at, species };
  Object.defineProperty(run, "species", { enumerable: sides !== undefined });
  return printedAs(run, () => summary(run));
}

/** It leaves the wall-clock time out, so that a notebook's output is the same at every run. */
function summary(run: Run<State>): string {
  const { settings, snapshots, final, stats, outcome, warnings, errorEstimate: error } = run;
  const first = snapshots[0];
  const { cells, degree, domain, scheme } = settings;
  const ranges = ((Array.isArray(cells) ? domain : [domain]) as number[][]).map(
    (range) => `[${range.map((x) => brief(x, 6)).join(", ")}]`,
  );
  const change = (name: "mass" | "energy", digits: number): string =>
    `${brief(first[name], digits)} → ${brief(final[name], digits)}`;
  return [
    `Run to t = ${brief(final.t, 8)} on ${[cells].flat().join(" × ")} cells of degree ${degree} in ${ranges.join(" × ")}`,
    `  scheme   ${schemeSummary(scheme)}`,
    `  steps    ${stats.steps.toLocaleString("en-US")}, with ${snapshots.length} snapshots saved`,
    `  mass     ${change("mass", 12)}`,
    ...Object.entries(run.species).map(
      ([name, one]) =>
        `    of ${JSON.stringify(name)}: ${brief(one.snapshots[0].mass, 12)} → ${brief(one.final.mass, 12)}`,
    ),
    `  energy   ${change("energy", 8)}`,
    `  minimum  ${brief(final.minimum, 3)}`,
    ...(error === undefined ? [] : [`  error    about ${brief(error, 1)}, relative in L¹`]),
    ...(outcome.reason === "finished" ? [] : [`  stopped  ${outcome.message}`]),
    ...warnings.filter((text) => text !== outcome.message).map((text) => `  warning  ${text}`),
  ].join("\n");
}

/** Whether the run came to an end that was asked for. */
export function endedWell({ outcome }: Run<State>): boolean {
  return outcome.reason === "finished" || outcome.reason === "monitor";
}

export function checkRun(field: string, run: Run<State>): void {
  if (!Array.isArray(run?.snapshots)) refuse(field, run, "it must be a run from solve or loadRun");
}

export function sumStats(a: RunStats, b: RunStats): RunStats {
  const counts = { ...a.counts };
  for (const [name, count] of Object.entries(b.counts)) counts[name] = (counts[name] ?? 0) + count;
  return {
    steps: a.steps + b.steps,
    rejectedSteps: a.rejectedSteps + b.rejectedSteps,
    smallestStep: Math.min(a.smallestStep || b.smallestStep, b.smallestStep || a.smallestStep),
    largestStep: Math.max(a.largestStep, b.largestStep),
    seconds: a.seconds + b.seconds,
    path: b.path,
    counts,
  };
}
