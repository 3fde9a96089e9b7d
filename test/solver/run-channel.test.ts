import { runInNewContext } from "node:vm";
import { afterAll, afterEach, expect, test } from "vitest";
import { entropy, resume, solve } from "../../src/index.js";
import { runChannel } from "../../src/run/progress.js";

const heat = { domain: [0, 1], initial: (x) => 1 + x, H: entropy() };
const started = [];
const listen = (message) => started.push(message);
runChannel.subscribe(listen);
afterAll(() => runChannel.unsubscribe(listen));
afterEach(() => (started.length = 0));

test("solve and resume each announce the run that they return", () => {
  const first = solve(heat, { cells: 8, tEnd: 0.01 });
  const second = resume(first, heat, { tEnd: 0.02 });
  expect(started).toHaveLength(2);
  expect(started[0].result()).toBe(first);
  expect(started[1].result()).toBe(second);
});

test("an interrupted run can be had, and resumed", () => {
  const options = { cells: 8, tEnd: 1 };
  const hang = { name: "hang", stop: ({ t }) => t > 0.01 && [...endless()].length > 0 };
  function* endless() {
    for (;;) if (Math.random() < 0) yield 0;
  }
  const start = () => solve(heat, { ...options, monitors: [hang] });
  expect(() => runInNewContext("start()", { start }, { timeout: 1000 })).toThrow(/timed out/);
  const run = started[0].result();
  expect(run.outcome.reason).toBe("interrupted");
  expect(run.final.t).toBeCloseTo(0.01, 2);
  const whole = resume(run, heat, { tEnd: 0.1 }).final;
  expect(whole.error(solve(heat, { ...options, tEnd: 0.1 }).final).l1).toBeLessThan(1e-8);
});
