import { expect, test } from "vitest";
import { executed, expectNear } from "./executed.js";

const notebook = executed("15");

test("Kuramoto's oscillators synchronise at K = 2", () => {
  expectNear(notebook.table("K", "r")[0].K, 2, 1e-7);
  expect(notebook.text).toMatch(/Unstable, with the eigenvalues 0.5, 0.5, -4/);
  expect(notebook.text).toMatch(/Stable, with the eigenvalues \S+ \(translation\)/);
  expect(notebook.text).toContain("r = 0.72415871");
});

test("Desai and Zwanzig's particles choose a well at D = 0.4569466", () => {
  expectNear(notebook.table("D", "mean")[0].D, 0.456946581, 1e-5);
});

test("runs find a cluster between the branch point and the fold only on the way up", () => {
  const [branch, fold] = notebook.table("D", "L^2 norm of ρ").map(({ D }) => D);
  expectNear(branch, 6.407e-4, 1e-4);
  for (const row of notebook.table("D falling", "D rising")) {
    expect(row["D falling"] > 1.001).toBe(row.D < branch);
    expect(row["D rising"] > 1.001).toBe(row.D < fold);
  }
});
