import { describe, expect, test } from "vitest";
import { ddg, monitors } from "../../src/index.js";
import { heat, quietly } from "./problems.js";

const penalised = (penalty) => ({
  name: "mine",
  gradient: (at) => penalty(at.h) * (at.qRight - at.qLeft) + (at.dqLeft + at.dqRight) / 2,
});

describe.each(["auto", "readable"])("on the %s path", (path) => {
  const run = (parts, options = {}) =>
    quietly(heat, { cells: 48, tEnd: 0.02, scheme: ddg({ ...parts, path }), ...options });

  test("the step is stable for a penalty that grows like 1/h²", () => {
    const { final, warnings } = run({ flux: penalised((h) => 9 / h ** 2) });
    expect(warnings).toEqual([]);
    expect(final.error(run({}).final).linf).toBeLessThan(1e-3);
  });

  test("a penalty that lacks its 1/h is refused", () => {
    expect(() => run({ flux: penalised(() => 9) })).toThrow(/unstable.*divided by h/);
  });

  test.each([
    [
      { mobility: { name: "m", average: (l, r) => (l - r) / Math.log(l / r) } },
      /"m" returned NaN before the first step.*ρ = 1 on both sides/,
    ],
    [{ mobility: { name: "m", average: (l, r) => 3 * (l + r) } }, /"m": average\(1, 1\) is 6/],
    [
      { limiter: { name: "l", limit: (c) => c.index === 7 && c.coefficients.fill(NaN) } },
      /t = 0 in cell 7 near x.*"l" returned/,
    ],
    [{ limiter: { name: "l", limit: (c) => [c.average, 0, 0] } }, /"l" returned.*in place/],
    [
      { limiter: { name: "l", limit: (c) => void (c.coefficients = [c.average, 0, 0]) } },
      /in place/,
    ],
    [
      { flux: { name: "f", gradient: (at) => at.dqleft } },
      /reads dqleft, .* not exist; the nearest is dqLeft/,
    ],
    [{ mobility: { name: "m", average: (l, r, at) => l * at.H } }, /"m" returned NaN.*reads H,/],
    [
      { correction: { name: "c", applies: (at) => at.anywere } },
      /reads anywere.*nearest is anywhere/,
    ],
    [
      { limiter: { name: "l", limit: (c) => void (c.coefficients[1] *= c.minimun) } },
      /reads minimun.*nearest is minimum/,
    ],
    [{ flux: { name: "f", gradiant: () => 0 } }, /Did you mean "gradient"/],
    [{ monitors: [monitors.stopWhen("s", () => {})] }, /returned undefined, not true or false/],
  ])("a mistaken part is named (%#)", (parts, message) => {
    expect(() => run(parts)).toThrow(message);
  });

  test("a limiter may return the array that it changed", () => {
    const limiter = { name: "flat", limit: (cell) => cell.coefficients.fill(0, 1) };
    expect(run({ limiter }).outcome.reason).toBe("finished");
  });
});
