/** The runs on which a release and this tree are compared. Each side loads a copy of this file. */
import { ddg, finiteVolume, implicitDg, powerLaw, solve } from "fokker-planck-dg";
import type { Problem, Run, SolveOptions } from "fokker-planck-dg";
import { EXAMPLES } from "./native.js";
import { PLANE_RACES } from "./plane.js";
import { RACES } from "./problems.js";

export interface Case {
  title: string;
  /** Whether it counts towards the mean. */
  explicit: boolean;
  run(): Pick<Run, "stats">;
}

const quiet = { checkError: false, onWarning(): void {} };
const onLine = (title: string, problem: Problem, options: SolveOptions): Case => ({
  title,
  explicit: !options.scheme,
  run: () => solve(problem, { ...options, ...quiet }),
});
const inside = (x: number): boolean => (x > -5 && x < -4) || (x > -2 && x < 1) || (x > 3 && x < 4);
const fifth: Problem = {
  domain: [-8, 8],
  initial: (x) => (inside(x) ? 0.2 : 0),
  H: powerLaw({ m: 3, nu: 0.25 }),
  W: (x) => -Math.exp((-x * x) / 4),
};
/** The meshes on which `ddg(options)` meets its targets. */
const PLANE_CELLS: Record<string, number> = { gaussian: 16, barenblatt: 96, swarm: 64 };

export const CASES: readonly Case[] = [
  onLine("Example 1", RACES.heat.problem, { cells: 128, degree: 3, tEnd: 0.1 }),
  ...EXAMPLES.map(({ number, problem, options }) => onLine(`Example ${number}`, problem, options)),
  onLine("Example 5", fifth, { cells: 128, tEnd: 60 }),
  ...Object.entries(PLANE_RACES).map(([name, { title, problem, tEnd, explicit }]): Case => {
    const options = { cells: PLANE_CELLS[name], degree: explicit.degree, tEnd, ...quiet };
    const run = (): Pick<Run, "stats"> =>
      solve(problem, { ...options, scheme: ddg(explicit.options) });
    return { title: `${title.split(",")[0]}, in the plane`, explicit: true, run };
  }),
  onLine("Example 1 by `finiteVolume()`", RACES.heat.problem, {
    cells: 256,
    tEnd: 2,
    scheme: finiteVolume(),
  }),
  ...EXAMPLES.slice(2).map(({ number, problem, options }) =>
    onLine(`Example ${number} by \`implicitDg()\``, problem, { ...options, scheme: implicitDg() }),
  ),
];
