import { expect, test } from "vitest";
import { entropy, finiteVolume, pointMass, solve } from "../../src/index.js";
import { allSides, square } from "./shapes.js";

const problem = { domain: square(1), initial: () => 1, H: entropy() };
const options = { cells: 3, tEnd: 1e-3, checkError: false };
const walls = allSides("zero-flux");
const withTop = (top) => ({ boundary: { ...walls, top } });

test.each([
  [{ domain: [[-1, 1], 2] }, /domain\[1\] is 2, but it must be the range of y/],
  [{ domain: [[-1, 1], [2]] }, /domain\[1\] is \[ 2 \]/],
  [{ domain: [[-1, 1]] }, /\[\[left, right\], \[bottom, top\]\]/],
  [{ domain: [...square(1), [0, 1]] }, /\[\[left, right\], \[bottom, top\]\]/],
  [
    {
      domain: [
        [0, 1],
        [1, 0],
      ],
    },
    /the bottom end must come first: write \[0, 1\]/,
  ],
  [{ initial: (x, y) => y }, /initial\(.*, -1\) is -0.99.*cannot be negative/],
  [{ initial: () => 0 }, /0 at every point tried in \[-1, 1\] × \[-1, 1\]/],
  [{ initial: pointMass(0) }, /in the plane it is a pair/],
  [{ initial: pointMass([0, 2]) }, /must lie in the domain \[-1, 1\] × \[-1, 1\]/],
  [{ domain: [0, 1], initial: pointMass([0, 0]) }, /on an interval it is one number/],
  [{ V: (x, y) => Math.sqrt(y) }, /V\(.*, -.*\) is NaN/],
  [{ V: (x, y) => (x * x + y * y) ** -1.5 }, /V is not integrable near \(x, y\) = /],
  [{ W: (r) => r ** -2 }, /not integrable.*weaker than 1\/\|x\|²/],
  [{ W: (dx, dy) => 1 / (dx * dx + 2 * dy * dy) }, /not integrable/],
  [{ W: (dx, dy) => dx + dy * dy }, /W must be even/],
  [{ kernel: (x, y) => x * y }, /kernel.*one dimension only/],
  [{ force: (x) => x }, /force\(.*\) is .*a pair, \[fx, fy\]/],
  [{ force: () => [1, 2, 3] }, /a pair/],
  [{ force: () => ({ x: 1, y: 2 }) }, /a pair/],
  [{ force: [1, 0] }, /force is \[ 1, 0 \].*function/],
  [{ force: (x, y) => [x, Math.log(y)] }, /force\(.*\) is NaN/],
  [{ mobility: (rho, x, y) => rho * y }, /mobility\(.*,.*,.*\).*cannot be negative/],
  [{ boundary: { left: "zero-flux", right: "zero-flux" } }, /boundary.bottom is undefined/],
  [{ boundary: { dirichlet: 0 } }, /all four sides/],
  [withTop("periodic"), /bottom and top must both be "periodic"/],
  [withTop({ dirichlet: (x) => x * x }), /would be given \(t\).*declare \(x, y, t\)/],
  [withTop({ inflow: (x, y) => x * y }), /would be given \(t, rho\)/],
  [withTop({ dirichlet: (t, x) => t + x }), /would be given \(x, y, t\)/],
  [withTop({ dirichlet: (x, y) => x * y }), /top.dirichlet\(-.*, 1, 0\).*not negative/],
  [{ domain: [0, 1], boundary: walls }, /no field "bottom"/],
])("the problem %o is refused", (change, message) => {
  expect(() => solve({ ...problem, ...change }, options)).toThrow(message);
});

test.each([
  [{ cells: [4] }, /cells is \[ 4 \].*\[along x, along y\]/],
  [{ cells: [4, 4, 4] }, /\[along x, along y\]/],
  [{ cells: [4, 2.5] }, /cells\[1\] is 2.5/],
  [{ cells: 1e6 }, /cells is 1000000.*to 2048/],
  [{ cells: 1000 }, /count of unknowns.*the limit is/],
  [{ degree: 9 }, /degree is 9.*from 1 to 8/],
  [{ cells: undefined, edges: [-1, 1] }, /two arrays/],
  [
    {
      cells: undefined,
      edges: [
        [-1, 1],
        [-1, 0.5],
      ],
    },
    /edges\[1\]\[1\] is 0.5.*the domain's end, 1/,
  ],
  [{ cells: [8, 2], scheme: finiteVolume() }, /at least 3/],
  [{ scheme: { name: "mine", settings: {}, start() {} } }, /the plane needs ddg\(\)/],
])("the options %o are refused", (change, message) => {
  expect(() => solve(problem, { ...options, ...change })).toThrow(message);
});

test("a pair of counts on an interval is refused", () => {
  const line = { ...problem, domain: [0, 1] };
  expect(() => solve(line, { ...options, cells: [4, 4] })).toThrow(/A rectangle is domain/);
});

test("a function that was written for the other dimension warns", () => {
  const warningsOf = (change) =>
    solve({ ...problem, ...change }, { ...options, dt: 1e-4, onWarning() {} }).warnings;
  expect(warningsOf({ V: (x, t) => x * t })).toEqual([
    "V is given (x, y, t), so the argument that it calls t is y.",
  ]);
  expect(warningsOf({ domain: [0, 1], V: (x, y) => x * y })[0]).toMatch(/calls y is t/);
  expect(warningsOf({ V: (x, y, t) => x * y * t, source: (x, y, t) => t })).toEqual([]);
});
