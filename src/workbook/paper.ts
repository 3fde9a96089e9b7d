import { inspect, isDeepStrictEqual } from "node:util";
import { claimsTable, type Claim } from "../figures/claims.js";
import type { Run, State } from "../run/types.js";
import { differences, fingerprintOf } from "./fingerprint.js";
import { FILE_ENDING, show } from "./show.js";

/** Keeps what a notebook saves as a paper's apart from what it gives after any change. */
export interface PaperExample {
  /** Whether the parameters and the runs are the paper's, and have been since the kernel started. */
  readonly unchanged: boolean;
  /** Notes whether these runs, or lists of runs, have the paper's problem, mesh, scheme and times. */
  using(runs: Record<string, Run<State> | readonly Run<State>[]>): PaperExample;
  /** Shows a figure or a table. It is saved as `name`, or as `name-changed` after a change. */
  show(thing: unknown, name: string): void;
  /** Shows and saves the verdicts. After a change it computes none, and says why. */
  judge(name: string, claims: () => readonly Claim[]): void;
}

/**
 * How each example has differed from the paper. It is remembered for as long as the kernel runs,
 * since results stay in a notebook's variables after the value is put back.
 */
const changesByExample = new Map<string, Map<string, string>>();

function changesOf(name: string, given: unknown, published: string | undefined): string[] {
  const runs = [given].flat() as Run[];
  if (!runs.every((run) => run?.settings && run.snapshots))
    throw new TypeError(`using: ${name} is no run, or list of runs. Write paper.using({ run }).`);
  const fingerprint = fingerprintOf(runs);
  if (typeof published !== "string")
    throw new TypeError(
      `using: ${name} has no fingerprint. If it is the published run, put ` +
        `${inspect({ [name]: fingerprint })} in paperExample's third argument.`,
    );
  return differences(fingerprint, published).map((what) => `${what} in "${name}"`);
}

/**
 * `current` reads the notebook's parameters, and `published` has the paper's values of the same
 * names. Call it in the cell that solves, so that it knows what the run was given.
 * `fingerprints` has one for each name that `using` is given. If one is missing, `using` says what it is.
 */
export function paperExample(
  current: () => Record<string, unknown>,
  published: Record<string, unknown>,
  fingerprints: Record<string, string> = {},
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
  let sameRuns = true;
  const reason = (): string =>
    sameRuns && isDeepStrictEqual(current(), published)
      ? `this kernel has run with ${changed()}. Restart it, and run all the cells`
      : `this run has ${changed()}`;
  changed();
  return {
    get unchanged() {
      return !changed();
    },
    using(runs) {
      const found = Object.entries(runs).flatMap(([name, given]) =>
        changesOf(name, given, fingerprints[name]),
      );
      sameRuns = found.length === 0;
      // Other parameters give other runs, and say more.
      if (isDeepStrictEqual(current(), published)) for (const one of found) changes.set(one, one);
      return this;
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
