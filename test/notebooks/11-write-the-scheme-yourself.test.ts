import { expect, test } from "vitest";
import { executed } from "./executed.js";

const notebook = executed("11");

test("the scheme written by hand is ddg(), to round-off", () => {
  const rows = notebook.table("quantity", "difference");
  expect(rows).toHaveLength(3);
  for (const { difference } of rows) expect(difference).toBeLessThan(1e-12);
});

test("both forms pass verify", () => {
  const passed = /order 3: yes. Positive: yes. Dissipative: yes. Conservative: yes/g;
  expect(notebook.text.match(passed)).toHaveLength(2);
});

test.each([
  ["L^2 error", 0.4, 0.5],
  ["L^1 error", 0.85, 0.95],
])("LDG gains in the %s, for nearly twice the work", (error, least, most) => {
  const [ddg, ldg] = notebook.table("scheme", error);
  expect(ldg[error] / ddg[error]).toBeGreaterThan(least);
  expect(ldg[error] / ddg[error]).toBeLessThan(most);
  expect(ldg.work / ddg.work).toBeCloseTo(1.8, 1);
});
