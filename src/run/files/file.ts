/** Runs as JSON files. docs/saved-runs.md defines the format. */
import { Mesh } from "../../core/mesh.js";
import { joined } from "../../physics/mixture.js";
import { node } from "../../platform.js";
import { checkFinite, checkNumbers, checkWhole, messageOf, refuse } from "../../problem/checks.js";
import { isPlanar } from "../../solution/snapshot.js";
import { Solution } from "../../solution/solution.js";
import { LIMITS } from "../mesh.js";
import { checkRun, makeRun } from "../result.js";
import type { HistoryRecord, Run, Snapshot, State } from "../types.js";
import { writeAtomically } from "./atomic.js";

const FORMAT = "fokker-planck-dg run";
/** Only a run with species needs format 2, and only one in the plane format 3. */
const FORMAT_VERSION = 3;
/** The text of more would pass the longest string that Node can hold. */
const MAX_NUMBERS = 2e7;
/** Printing or saving a value that is nested far deeper would overflow the stack. */
const MAX_DEPTH = 16;

interface RunFile extends Omit<Run<State>, "final" | "at" | "snapshots" | "species"> {
  format: string;
  formatVersion: number;
  edges: readonly unknown[];
  snapshots: (Coefficients & { t: number; energy: number; species?: BySpecies })[];
}

type Coefficients = Record<"rho" | "q", ArrayLike<number>>;
type BySpecies = Record<string, Coefficients>;

/** Saves a run with its settings. The file is replaced whole or not at all. */
export function saveRun(run: Run<State>, path: string): void {
  checkRun("saveRun's first argument", run);
  checkPath("saveRun", path);
  const { settings, outcome, warnings, stats, history, records, final, errorEstimate } = run;
  const arrays = 2 * (1 + Object.keys(final.species ?? {}).length) * run.snapshots.length;
  const count = arrays * final.coefficients.rho.length;
  if (count > MAX_NUMBERS) {
    refuse("The count of saved numbers", count, `a file holds ${MAX_NUMBERS}: shorten saveAt`);
  }
  const snapshots = run.snapshots.map(({ t, energy, coefficients, species }) => ({
    t,
    energy,
    ...coefficients,
    species:
      settings.species &&
      Object.fromEntries(Object.entries(species).map(([name, one]) => [name, one.coefficients])),
  }));
  const formatVersion = isPlanar(final) ? 3 : settings.species ? 2 : 1;
  const head = { format: FORMAT, formatVersion, settings, outcome, warnings, stats, errorEstimate };
  const file: RunFile = { ...head, edges: (final as Snapshot).edges, history, records, snapshots };
  writeAtomically(path, `${toJson(file, ",\n")}\n`);
}

/** JSON.stringify would lose the sign of −0, and write a typed array as an object. */
function toJson(value: unknown, comma: string = ","): string {
  if (typeof value !== "object" || value === null) {
    return Object.is(value, -0) ? "-0.0" : JSON.stringify(value);
  }
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    return `[${Array.from(value as unknown[], (item) => toJson(item)).join(comma)}]`;
  }
  const fields = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${fields.map(([key, item]) => `${JSON.stringify(key)}:${toJson(item)}`).join(comma)}}`;
}

/** Loads a saved run, with every value as it was. One in the plane is `loadRun<PlaneSnapshot>(path)`. */
export function loadRun<S extends State = Snapshot>(path: string): Run<S> {
  checkPath("loadRun", path);
  const fail = (fault: string, cause?: unknown): never => {
    throw new Error(`Cannot load ${JSON.stringify(path)}: ${fault}`, cause ? { cause } : undefined);
  };
  const foreign = "it is not a run saved by fokker-planck-dg.";
  let text = "";
  let file: RunFile | undefined;
  try {
    text = decode(node!.getBuiltinModule("node:fs").readFileSync(path));
    file = JSON.parse(text) as RunFile;
  } catch (cause) {
    if (!(cause instanceof SyntaxError)) fail(`${messageOf(cause)}.`, cause);
    const ours = text.includes(FORMAT) || `{"format":"${FORMAT}`.startsWith(text);
    const fault = messageOf(cause).replace(/\s+/g, " ");
    const damaged = `it is truncated or damaged (${fault}). Copy or save it again.`;
    fail(ours ? damaged : foreign, cause);
  }
  if (file?.format !== FORMAT) return fail(foreign);
  if (file.formatVersion > FORMAT_VERSION) {
    const versions = `its format is ${file.formatVersion}, and this version reads up to ${FORMAT_VERSION}`;
    fail(`it was saved by a newer fokker-planck-dg (${versions}). Upgrade the package.`);
  }
  try {
    return fromFile(file) as Run<S>;
  } catch (cause) {
    return fail(`it is damaged. ${messageOf(cause)}`, cause);
  }
}

/** Windows' editors and shells save UTF-16, and add a byte-order mark, which TextDecoder drops. */
function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const bigEndian = first === 0xfe || first === 0;
  const encoding = bigEndian ? "utf-16be" : first === 0xff || second === 0 ? "utf-16le" : "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}

function checkPath(call: string, path: string): void {
  if (!node)
    throw new Error(`${call} needs the files of Node 20.19 or later, and a browser has none.`);
  if (typeof path !== "string" || path === "")
    refuse("path", path, 'it must be a name like "run.json"');
}

function fromFile(file: RunFile): Run<State> {
  checkWhole("formatVersion", file.formatVersion, 1, FORMAT_VERSION);
  for (const [name, value] of Object.entries(file)) checkDepth(name, value, MAX_DEPTH);
  const { settings, outcome, warnings, stats, history, records, errorEstimate } = file;
  const scheme = settings?.scheme;
  const objects = { settings, outcome, stats, records, scheme, "stats.counts": stats?.counts };
  for (const [name, value] of Object.entries(objects)) checkObject(name, value);
  checkObject("scheme.settings", scheme.settings);
  if (!Array.isArray(warnings)) refuse("warnings", warnings, "it must be an array");
  const texts = { "outcome.reason": outcome.reason, "outcome.message": outcome.message };
  const named = warnings.map((text, n) => [`warnings[${n}]`, text]);
  for (const [name, text] of [...Object.entries(texts), ["scheme.name", scheme.name], ...named]) {
    if (typeof text !== "string") refuse(name, text, "it must be text");
  }
  checkFinite("outcome.t", outcome.t);
  if (errorEstimate !== undefined) checkFinite("errorEstimate", errorEstimate);
  checkWhole("stats.steps", stats.steps, 0, Number.MAX_SAFE_INTEGER);
  checkRows("history", history, ["mass", "energy", "minimum"]);
  checkRows("snapshots", file.snapshots, ["energy"]);
  for (const [name, rows] of Object.entries(records)) checkRows(`records.${name}`, rows, ["value"]);
  const mesh = meshOf(file);
  if (settings.species !== undefined) checkObject("settings.species", settings.species);
  const names = Object.keys(settings.species ?? {});
  for (const name of names) {
    const rows = history.map((row) => row.species?.[name] as HistoryRecord);
    checkRows(`The history of ${JSON.stringify(name)}`, rows, ["mass", "energy", "minimum"]);
  }
  const snapshots = file.snapshots.map(({ t, energy, species, ...saved }, n) => {
    const read = (of: string, given?: Coefficients): Float64Array[] =>
      (["rho", "q"] as const).map((name) =>
        Float64Array.from(numbers(`snapshots[${n}]${of}.${name}`, given?.[name], mesh.size)),
      );
    const [rho, q] = read("", saved);
    const own = { energy: () => energy, q: () => q };
    const members = names.map((name) => read(`.species[${JSON.stringify(name)}]`, species?.[name]));
    const [state, qs] =
      names.length > 0 ? [0, 1].map((part) => joined(members.map((one) => one[part]))) : [rho, q];
    return Solution.ofSystem(t, mesh, names, state, { ...own, q: () => qs }, own).settle();
  });
  const estimate = errorEstimate === undefined ? {} : { errorEstimate };
  return makeRun({ snapshots, history, records, outcome, warnings, stats, settings, ...estimate });
}

function meshOf({ formatVersion, settings, edges: all }: RunFile): Mesh {
  const { degree, boundary } = settings;
  const indices = formatVersion === 3 ? ["[0]", "[1]"] : [""];
  const most = LIMITS[indices.length - 1];
  checkWhole("settings.degree", degree, 0, most.degree);
  const partitions = indices.map((index, d) => {
    const part = (given: unknown): unknown => (index ? Object(given)[d] : given);
    const cells = part(settings.cells);
    checkWhole(`settings.cells${index}`, cells, 1, most.cells);
    const edges = numbers(`edges${index}`, part(all), cells + 1);
    if (edges.some((x, e) => x <= edges[e - 1]))
      refuse(`edges${index}`, edges, "they must increase");
    const [field, ends] = [`settings.domain${index}`, [edges[0], edges[cells]]];
    const domain = numbers(field, part(settings.domain), 2);
    if (domain.join() !== ends.join())
      refuse(field, domain, `the edges run from ${ends.join(" to ")}`);
    const side = typeof boundary === "object" ? boundary?.[d ? "bottom" : "left"] : boundary;
    return { edges: Object.freeze(edges), periodic: side === "periodic" };
  });
  return new Mesh(partitions, degree);
}

function numbers(field: string, given: unknown, length: number): number[] {
  const values = checkNumbers(field, given);
  if (values.length !== length) refuse(`${field}.length`, values.length, `it must be ${length}`);
  return values;
}

function checkObject(field: string, value: unknown): void {
  if (typeof value !== "object" || !value || Array.isArray(value)) {
    refuse(field, value, "it must be an object");
  }
}

function checkDepth(field: string, value: unknown, levels: number): void {
  if (typeof value !== "object" || !value) return;
  if (levels === 0) throw new RangeError(`${field} is nested more than ${MAX_DEPTH} deep.`);
  for (const item of Object.values(value)) checkDepth(field, item, levels - 1);
}

/** A table with at least one row, in order of time. */
function checkRows(field: string, rows: readonly { t: number }[], columns: string[]): void {
  if (!Array.isArray(rows) || rows.length === 0)
    refuse(field, rows, "it must have at least one row");
  rows.forEach((row, n) => {
    checkObject(`${field}[${n}]`, row);
    for (const column of ["t", ...columns]) checkFinite(`${field}[${n}].${column}`, row[column]);
    const before = rows[n - 1]?.t;
    if (row.t <= before) refuse(`${field}[${n}].t`, row.t, `it must be later than ${before}`);
  });
}
