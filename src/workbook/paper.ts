import { inspect, isDeepStrictEqual } from "node:util";
import { claimsTable, type Claim } from "../figures/claims.js";
import { FILE_ENDING, show } from "./show.js";

/** Keeps what a notebook saves as a paper's apart from what it gives for other parameters. */
export interface PaperExample {
  /** Whether the parameters are the paper's, and have been since the kernel started. */
  readonly unchanged: boolean;
  /** Shows a figure or a table. It is saved as `name`, or as `name-changed` for other parameters. */
  show(thing: unknown, name: string): void;
  /** Shows and saves the verdicts. For other parameters it computes none, and says why. */
  judge(name: string, claims: () => readonly Claim[]): void;
}

/**
 * How each example has differed from the paper. It is remembered for as long as the kernel runs,
 * since results stay in a notebook's variables after the value is put back.
 */
const changesByExample = new Map<string, Map<string, string>>();

/**
 * `current` reads the notebook's parameters, and `published` has the paper's values of the same
 * names. Call it in the cell that solves, so that it knows what the run was given.
 */
export function paperExample(
  current: () => Record<string, unknown>,
  published: Record<string, unknown>,
): PaperExample {
  const names = (values: object): string =>
    Object.keys(values ?? {})
      .sort()
      .join(", ");
  if (typeof current !== "function" || names(current()) !== names(published)) {
    throw new TypeError(
      "paperExample: give a function that returns the parameters, and the paper's values of the " +
        "same names: paperExample(() => ({ cells }), { cells: 128 }).",
    );
  }
  const key = inspect(published, { sorted: true, depth: null });
  const changes = changesByExample.get(key) ?? new Map<string, string>();
  changesByExample.set(key, changes);
  const changed = (): string => {
    for (const [name, value] of Object.entries(current())) {
      if (isDeepStrictEqual(value, published[name])) continue;
      changes.set(name, `${name} = ${inspect(value)} in place of ${inspect(published[name])}`);
    }
    return [...changes.values()].join(", ");
  };
  const reason = (): string =>
    isDeepStrictEqual(current(), published)
      ? `this kernel has run with ${changed()}. Restart it, and run all the cells`
      : `this run has ${changed()}`;
  changed();
  return {
    get unchanged() {
      return !changed();
    },
    show(thing, name) {
      const saveAs = changed() ? name.replace(FILE_ENDING, "-changed$&") : name;
      show(thing, { saveAs });
      if (changed()) show(`Saved as ${saveAs}, since ${reason()}.`);
    },
    judge(name, claims) {
      if (changed()) show(`No verdict on the paper, since ${reason()}.`);
      else show(claimsTable(claims()), { saveAs: name });
    },
  };
}
