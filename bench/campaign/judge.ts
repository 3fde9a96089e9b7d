/** One random problem, solved as a user would and judged against its reference. */
import * as solver from "fokker-planck-dg";
import type { Run, SolveOptions } from "fokker-planck-dg";
import { randomCase, type Case } from "./problems.js";
import { distance, referenceFor } from "./reference.js";

export interface Verdict {
  seed: number;
  scheme: string;
  /** The relative L¹ error, and how far the reference itself may be off. */
  error: number;
  doubt: number;
  warned: boolean;
  /** What the run said its error is, if it did. */
  estimate?: number;
  /** Processor seconds, and the same without the check. */
  seconds: number;
  unchecked: number;
  /** A NaN, lost mass or an exception. */
  fault?: string;
}

/** With an accuracy, the solver picks the mesh and the scheme. */
export function judge(seed: number, accuracy?: number, folder?: string): Verdict {
  const given = randomCase(seed);
  const { problem, cells, degree, tEnd, saveAt } = given;
  const method = accuracy ? { accuracy } : { cells, degree, scheme: solver[given.scheme]() };
  const timed = (more: Partial<SolveOptions>): [Run, number] => {
    const start = process.cpuUsage();
    const options = { ...method, tEnd, saveAt, timeLimit: 60, onWarning: () => {}, ...more };
    return [solver.solve(problem, options), process.cpuUsage(start).user / 1e6];
  };
  const { run: truth, gap: doubt } = referenceFor(given, folder);
  const known = { seed, scheme: given.scheme, doubt };
  try {
    // Whichever goes first pays for the compiler's warm-up, so they take turns.
    const plain = (): number => (accuracy ? NaN : timed({ checkError: false })[1]);
    const before = seed % 2 ? plain() : undefined;
    const [run, seconds] = timed({});
    const said = /estimated error at .* is (\S+)% in L¹/.exec(run.warnings.join("\n"));
    return {
      ...known,
      error: truth && run.outcome.reason === "finished" ? distance(run, truth) : NaN,
      warned: run.warnings.length > 0,
      estimate: said ? Number(said[1]) / 100 : run.errorEstimate,
      seconds,
      unchecked: before ?? plain(),
      fault: faultOf(run, given),
    };
  } catch (thrown) {
    const refused = (thrown as { run?: Run }).run?.outcome.reason === "too-slow";
    const fault = refused ? undefined : String(thrown);
    return { ...known, error: NaN, warned: true, seconds: 0, unchecked: 0, fault };
  }
}

function faultOf({ snapshots, history }: Run, { problem }: Case): string | undefined {
  const values = snapshots.flatMap(({ coefficients: { rho, q } }) => [...rho, ...q]);
  if (![...values, ...history.flatMap(Object.values)].every(Number.isFinite)) return "NaN";
  if (problem.source) return undefined;
  const largest = Math.max(...history.map(({ mass }) => mass));
  const lost = history.some(
    ({ mass, inflowLeft = 0, inflowRight = 0 }) =>
      Math.abs(mass - history[0].mass - inflowLeft - inflowRight) > 1e-9 * largest,
  );
  return lost ? "lost mass" : undefined;
}
