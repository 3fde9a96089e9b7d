import { origins, withScope } from "../core/passes.js";
import { closest, distance } from "fastest-levenshtein";
import { node } from "../platform.js";

const SHORT = { depth: 1, maxArrayLength: 6, maxStringLength: 60, breakLength: Infinity };

/** A user's value, as short text for a message. */
export function describe(value: unknown): string {
  return node?.getBuiltinModule("node:util").inspect(value, SHORT).split("\n")[0] ?? sketch(value);
}

/** Much the same without Node. */
function sketch(value: unknown, depth: number = SHORT.depth): string {
  if (typeof value === "function") return "[Function]";
  if (typeof value === "string") return `'${value.slice(0, SHORT.maxStringLength)}'`;
  if (typeof value !== "object" || value === null) return String(value);
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  const items = (depth < 0 ? [] : Object.entries(value).slice(0, SHORT.maxArrayLength)).map(
    ([key, item]) => (isList ? "" : `${key}: `) + sketch(item, depth - 1),
  );
  if (items.length < Object.keys(value).length) items.push("...");
  return isList ? `[ ${items.join(", ")} ]` : `{ ${items.join(", ")} }`;
}

/** A computed number, rounded for a message. */
export function brief(value: number, digits: number = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-3 || size >= 1e7) ? rounded.toExponential() : String(rounded);
}

/** A call of a user's function, for a message. */
export function callOf(name: string, values: readonly number[], digits: number = 4): string {
  return `${name}(${values.map((value) => brief(value, digits)).join(", ")})`;
}

/** Throws the error for a bad input: the field, its value and the mend. */
export function refuse(field: string, value: unknown, mend: string): never {
  throw new RangeError(`${field} is ${describe(value)}, but ${mend}.`);
}

/** What the paper and other solvers call our fields, in lower case. */
const SYNONYMS: Record<string, string[]> = {
  cells: ["n", "nx"],
  degree: ["k", "order"],
  tEnd: ["t", "tfinal", "tmax"],
  initial: ["rho0", "u0"],
  boundary: ["bc"],
  kernel: ["k"],
  inflow: ["flux", "neumann", "robin"],
  force: ["f", "drift", "velocity"],
};

/** Where to put a field that was given in the wrong place. */
const HOMES: Record<string, string[]> = {
  "the problem": ["domain", "initial", "V", "W", "kernel", "H", "boundary", "source", "force"],
  "solve's second argument": ["cells", "edges", "degree", "tEnd", "saveAt", "scheme", "dt"],
  "scheme: ddg({ … })": ["beta0", "beta1", "delta", "flux", "correction", "limiter", "stepper"],
};

function intended(key: string, known: readonly string[]): string | undefined {
  const typed = key.toLowerCase();
  const lower = known.map((name) => name.toLowerCase());
  const guess = closest(typed, lower);
  const near = distance(typed, guess) <= Math.min(2, guess.length - 1, typed.length - 1);
  return near
    ? known[lower.indexOf(guess)]
    : known.find((name) => Object.hasOwn(SYNONYMS, name) && SYNONYMS[name].includes(typed));
}

function refuseKey(owner: string, key: string, known: readonly string[]): never {
  const guess = intended(key, known);
  const home = Object.keys(HOMES).find((place) => HOMES[place].includes(key));
  const hint = guess ? ` Did you mean "${guess}"?` : home ? ` That belongs in ${home}.` : "";
  throw new TypeError(
    `${owner} has no field ${JSON.stringify(key)}.${hint} Its fields are ${known.join(", ")}.`,
  );
}

/** Refuses anything but an object whose keys are all known. */
export function checkKeys(owner: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    refuse(owner, value, `it must be an object with some of the fields ${known.join(", ")}`);
  }
  for (const key of Object.keys(value)) if (!known.includes(key)) refuseKey(owner, key, known);
}

/** Refuses a misspelt method of a user's object, which may keep fields of its own. */
export function checkMethodNames(owner: string, value: object, known: readonly string[]): void {
  for (const [key, member] of Object.entries(value)) {
    if (typeof member !== "function" || known.includes(key)) continue;
    if (intended(key, known)) refuseKey(owner, key, known);
  }
}

export function checkFinite(field: string, value: unknown): asserts value is number {
  if (!Number.isFinite(value)) refuse(field, value, "it must be a finite number");
}

export function checkPositive(field: string, value: unknown): asserts value is number {
  if (!Number.isFinite(value) || (value as number) <= 0) {
    refuse(field, value, "it must be a finite number above 0");
  }
}

export function checkWhole(
  field: string,
  value: unknown,
  least: number,
  most: number,
): asserts value is number {
  if (!Number.isInteger(value) || (value as number) < least || (value as number) > most) {
    refuse(field, value, `it must be a whole number from ${least} to ${most}`);
  }
}

export function checkFunction(field: string, value: unknown, example: string): void {
  if (typeof value !== "function") refuse(field, value, `it must be a function, as in ${example}`);
}

/** Copies an array or typed array of finite numbers. */
export function checkNumbers(field: string, value: unknown): number[] {
  if (!Array.isArray(value) && !ArrayBuffer.isView(value)) {
    refuse(field, value, "it must be an array of numbers");
  }
  const numbers = Array.from(value as ArrayLike<number>);
  const bad = numbers.findIndex((x) => !Number.isFinite(x));
  if (bad >= 0) checkFinite(`${field}[${bad}]`, numbers[bad]);
  return numbers;
}

/** The message of whatever was thrown, which in a notebook may be an Error of another realm. */
export function messageOf(thrown: unknown): string {
  if (typeof thrown === "string") return thrown;
  const message = (thrown as Partial<Error> | null | undefined)?.message;
  return typeof message === "string" ? message : describe(thrown);
}

/**
 * Wraps a user's function so that a throw or a non-finite result names it and its arguments, of
 * which it is passed the first `given`.
 */
export function guarded(
  name: string,
  f: (...values: number[]) => number,
  remedy: string,
  given: number = 1,
): (a: number, b?: number, c?: number, d?: number) => number {
  const call = (values: (number | undefined)[]): string =>
    callOf(name, values.slice(0, given) as number[], 8);
  // The failures are functions of their own, so that what is left is short enough for V8 to inline.
  const threw = (cause: unknown, ...values: (number | undefined)[]): Error =>
    new Error(`${call(values)} threw: ${messageOf(cause)}`, { cause });
  const gave = (value: number, ...values: (number | undefined)[]): never =>
    refuse(call(values), value, slipIn(f, given, value) ?? remedy);
  asUsers(f);
  return withScope({ f, given }, ({ f, given }) => (a, b, c, d) => {
    let value: number;
    try {
      if (given === 4) value = f(a, b!, c!, d!);
      else value = given === 1 ? f(a) : given === 2 ? f(a, b!) : f(a, b!, c!);
    } catch (cause) {
      throw threw(cause, a, b, c, d);
    }
    return Number.isFinite(value) ? value : gave(value, a, b, c, d);
  });
}

/** A user's method as a function. Only one that needs its object is bound, which hides its text from the translator. */
export function methodOf<F extends (...values: never[]) => unknown>(object: object, method: F): F {
  return /\b(this|super)\b/.test(String(method)) ? (method.bind(object) as F) : method;
}

/** Tells the translator that f is a user's. Returns the names from outside that its text may use. */
export function asUsers(f: object): Record<string, unknown> {
  if (!origins.has(f)) origins.set(f, { scope: Object.create(null) as object });
  return origins.get(f)!.scope as Record<string, unknown>;
}

/** How many arguments f asks for. Those with defaults do not count, nor those of Math.hypot and its like. */
export function declared(f: (...values: never[]) => unknown): number {
  return Math[f.name as "abs"] === f ? 1 : f.length;
}

/** The names that f gives its first arguments, unless its text hides them or a minifier chose them. */
export function argumentNames(f: unknown): string[] {
  const [, list, single] = /^(?:[\w\s]*\(([^()]*)\)|(\w+)\s*=>)/.exec(String(f)) ?? [];
  const names = (list ?? single ?? "").split(",").map((name) => name.trim().replace(/^_+/, ""));
  const minified = /,\S/.test(list) && !names.every((name) => /^(x|y|t|rho|)$/.test(name));
  return minified ? [] : names;
}

/** A point on a line or in the plane, for a message. */
export function placeOf(point: number | readonly number[], digits: number = 4): string {
  const text = [point].flat().map((x) => brief(x, digits));
  return text.length === 1 ? `x = ${text[0]}` : `(x, y) = (${text.join(", ")})`;
}

/** The remedy, if a function's bad value comes from how it is written and not from its formula. */
function slipIn(f: { length: number }, given: number, value: unknown): string | undefined {
  if (value === undefined) return "it must return a number; a body in braces needs `return`";
  if (typeof value === "boolean") return "it must return a number, as in condition ? 1 : 0";
  if (typeof value !== "number") return "it must return a number";
  if (f.length <= given) return undefined;
  return `it takes ${f.length} arguments and is given only ${given}; drop the others`;
}

/** Refuses a function whose integration met a pole. */
export function checkIntegrable(name: string, pole: number | readonly number[] | undefined): void {
  if (pole === undefined) return;
  throw new RangeError(
    `${name} is not integrable near ${placeOf(pole, 8)}, or too nearly so for floating point. ` +
      "Soften its singularity, or keep it out of the domain.",
  );
}

/** Where the first NaN or infinity is, or -1. */
export function firstNotFinite(values: ArrayLike<number>): number {
  for (let n = 0; n < values.length; n++) if (!Number.isFinite(values[n])) return n;
  return -1;
}
