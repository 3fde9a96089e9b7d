/** `npm run campaign -- [options]`: the figures of docs/accuracy.md. It fails if a promise is broken. */
import { appendFileSync, mkdirSync } from "node:fs";
import { parseArgs } from "node:util";
import { judge, type Verdict } from "./judge.js";
import { randomCase } from "./problems.js";

const { values } = parseArgs({
  options: {
    first: { type: "string", default: "1" },
    count: { type: "string", default: "1000" },
    accuracy: { type: "string" },
    /** A folder that keeps the references, and a file for each verdict as a line of JSON. */
    cache: { type: "string" },
    log: { type: "string" },
  },
});
const [first, count] = [Number(values.first), Number(values.count)];
const accuracy = values.accuracy === undefined ? undefined : Number(values.accuracy);
if (!(Number.isInteger(first) && Number.isInteger(count) && count > 0) || Number.isNaN(accuracy)) {
  throw new RangeError("--first and --count must be whole numbers, and --accuracy a number.");
}
if (values.cache) mkdirSync(values.cache, { recursive: true });

const verdicts = Array.from({ length: count }, (_, n) => {
  const verdict = judge(first + n, accuracy, values.cache);
  if (values.log) appendFileSync(values.log, `${JSON.stringify(verdict)}\n`);
  if ((n + 1) % 100 === 0) console.error(`${n + 1} of ${count}`);
  return verdict;
});

/** A reference judges a run if its own error is small, or small beside the run's. */
const isJudged = ({ error, doubt }: Verdict): boolean =>
  error >= 0 && doubt <= Math.max(accuracy ? accuracy / 2 : 0.003, error / 4);
const judged = verdicts.filter(isJudged);

function quantiles(numbers: number[], shares: number[]): string {
  const sorted = [...numbers].sort((a, b) => a - b);
  return shares.map((p) => sorted[Math.round(p * (sorted.length - 1))]?.toPrecision(2)).join(", ");
}

function reportWarnings(): Verdict[] {
  const bands = [0, 0.01, 0.05, 0.1, Infinity];
  const within = (n: number): Verdict[] =>
    judged.filter(({ error }) => error >= bands[n] && error < bands[n + 1]);
  const warned = (some: Verdict[]): string =>
    `${some.filter((v) => v.warned).length} of ${some.length}`;
  const rows = ["ddg", "implicitDg", "finiteVolume", "all"].map((scheme) => {
    const ours = (v: Verdict): boolean => scheme === "all" || v.scheme === scheme;
    const cells = ["under 1%", "1% to 5%", "5% to 10%", "over 10%"].map((band, n) => [
      band,
      warned(within(n).filter(ours)),
    ]);
    const unjudged = warned(verdicts.filter((v) => ours(v) && !isJudged(v)));
    return [scheme, { ...Object.fromEntries(cells), unjudged }];
  });
  console.log("Runs that warn, by their true error:");
  console.table(Object.fromEntries(rows));
  const ratios = judged.flatMap(({ estimate, error }) => (estimate ? estimate / error : []));
  console.log(`Estimate / error, at 5%, 50% and 95%: ${quantiles(ratios, [0.05, 0.5, 0.95])}`);
  const groups = {
    "within 1%": within(0),
    "that warn": verdicts.filter((v) => v.warned),
    all: verdicts,
  };
  for (const [name, some] of Object.entries(groups)) {
    const [total, plain] = (["seconds", "unchecked"] as const).map((key) =>
      some.reduce((sum, v) => sum + v[key], 0),
    );
    const added = quantiles(
      some.map((v) => v.seconds - v.unchecked),
      [0.5, 0.95, 1],
    );
    console.log(
      `Runs ${name}: ${total.toFixed(1)} s, and ${plain.toFixed(1)} s unchecked. ` +
        `Added seconds, at 50%, 95% and 100%: ${added}`,
    );
  }
  const needless = within(0).filter((v) => v.warned);
  const tooMany = needless.length > Math.max(0.02 * within(0).length, 1);
  return [...within(3).filter((v) => !v.warned), ...(tooMany ? needless : [])];
}

function reportAccuracy(goal: number): Verdict[] {
  const quiet = judged.filter((v) => !v.warned);
  console.log(
    `${verdicts.filter((v) => v.warned).length} of ${count} warn. ${quiet.length} others are judged.`,
  );
  const shares = [0.5, 0.95, 1];
  console.log(
    `Error / accuracy, at 50%, 95% and 100%: ${quantiles(
      quiet.map((v) => v.error / goal),
      shares,
    )}`,
  );
  console.log(
    `Seconds, likewise: ${quantiles(
      verdicts.map((v) => v.seconds),
      shares,
    )}`,
  );
  return quiet.filter(({ error }) => error > 2 * goal);
}

const faults = verdicts.filter((v) => v.fault);
const failures = [...(accuracy ? reportAccuracy(accuracy) : reportWarnings()), ...faults];
console.log(`${faults.length} runs had a NaN, lost mass or threw.`);
for (const verdict of failures) {
  const { text, cells, degree, tEnd, saveAt } = randomCase(verdict.seed);
  console.log("Failed:", verdict, text, { cells, degree, tEnd, saveAt });
}
const tooFew = judged.length < (accuracy ? 0.3 : 0.75) * count;
if (tooFew) console.log(`Failed: only ${judged.length} runs have a reference to be judged by.`);
process.exitCode = failures.length > 0 || tooFew ? 1 : 0;
