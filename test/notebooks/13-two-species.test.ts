import { expect, test } from "vitest";
import { executed } from "./executed.js";

const notebook = executed("13");

test("the double layer is Gouy and Chapman's", () => {
  const rows = notebook.table("x", "computed", "known");
  expect(rows[0].known).toBeGreaterThan(5);
  for (const { computed, known } of rows) expect(computed / known).toBeCloseTo(1, 3);
});

test("the total is Barenblatt's, and the two stay apart", () => {
  const [error, , strayed] = notebook.table("quantity", "value").map(({ value }) => value);
  expect(error).toBeLessThan(1e-3);
  expect(strayed).toBeLessThan(1e-4);
});

test("both move at the speed 1", () => {
  for (const { speed } of notebook.table("species", "speed")) expect(speed).toBeCloseTo(1, 3);
});
