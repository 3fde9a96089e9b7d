import { inspect, isDeepStrictEqual } from "node:util";
import { claimsTable, type Claim } from "../figures/claims.js";
import { show } from "./show.js";

/** Keeps what a notebook saves as a paper's apart from what it gives for other parameters. */
export interface PaperExample {
  /** Whether the parameters are the paper's, and have been at every use of this example. */
  readonly unchanged: boolean;
  /** Shows a figure or a table. It is saved as `name`, or as `name-changed` for other parameters. */
  show(thing: unknown, name: string): void;
  /** Shows and saves the verdicts. For other parameters it computes none, and says why. */
  judge(name: string, claims: () => readonly Claim[]): void;
}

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
  // A change is remembered, since its results stay in the kernel after the value is put back.
  const changes = new Map<string, string>();
  const changed = (): string => {
    for (const [name, value] of Object.entries(current())) {
      if (isDeepStrictEqual(value, published[name])) continue;
      changes.set(name, `${name} = ${inspect(value)} in place of ${inspect(published[name])}`);
    }
    return [...changes.values()].join(", ");
  };
  changed();
  return {
    get unchanged() {
      return !changed();
    },
    show(thing, name) {
      const saveAs = changed()
        ? name.replace(/(?=\.(pdf|svg|png|json|csv|tex|gif)$)|$/i, "-changed")
        : name;
      show(thing, { saveAs });
      if (changed()) show(`Saved as ${saveAs}. This is not the paper's run: ${changed()}.`);
    },
    judge(name, claims) {
      if (changed()) show(`No verdict on the paper, since this is not its run: ${changed()}.`);
      else show(claimsTable(claims()), { saveAs: name });
    },
  };
}
