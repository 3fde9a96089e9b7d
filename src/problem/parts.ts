import type { Part } from "../core/part.js";
import { checkFunction, checkMethodNames, describe, messageOf, refuse } from "./checks.js";

/** Takes a built-in part, also by its key, or checks a user's own and wraps it in its guard. */
export function choosePart<P extends Part>(
  field: string,
  given: unknown,
  builtIn: Readonly<Record<string, P>>,
  method?: keyof P & string,
  guard?: (part: P) => P,
): P {
  if (typeof given === "string" && Object.hasOwn(builtIn, given)) return builtIn[given];
  const part = given as P;
  if (typeof part !== "object" || typeof part?.name !== "string") {
    const keys = Object.keys(builtIn).map((key) => `"${key}"`);
    const own = `an object { name, ${method ?? "a, b } or { name, alpha, beta"} }`;
    refuse(field, given, `it must be ${keys.length > 0 ? `${keys.join(", ")} or ` : ""}${own}`);
  }
  if (!method || Object.values(builtIn).includes(part)) return part;
  checkMethodNames(field, part, ["name", method]);
  checkFunction(`${field}.${method}`, part[method], "the built-in parts");
  return guard!(part);
}

/** A part threw or gave a bad value. The time loop adds the time and the place. */
export class PartFailure extends Error {
  constructor(
    kind: string,
    part: Part,
    readonly cell: number | undefined,
    fault: { thrown: unknown } | { returned: unknown; wanted?: string; missing?: string[] },
  ) {
    const what =
      "thrown" in fault
        ? `threw "${messageOf(fault.thrown)}"`
        : `returned ${describe(fault.returned)}${fault.wanted ? `, not ${fault.wanted}` : ""}`;
    const options = "thrown" in fault ? { cause: fault.thrown } : undefined;
    const [field, nearest] = ("missing" in fault && fault.missing) || [];
    const slip = field
      ? ` (it reads ${field}, which does not exist; the nearest is ${nearest})`
      : "";
    super(`The ${kind} ${JSON.stringify(part.name)} ${what}${slip}`, options);
  }
}
