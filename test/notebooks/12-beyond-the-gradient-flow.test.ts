import { expect, test } from "vitest";
import { executed } from "./executed.js";

const notebook = executed("12");
const rows = notebook.tables.flatMap((table) => table.rows);

test("every problem meets its known answer, with no warning", () => {
  expect(rows).toHaveLength(11);
  for (const { quantity, computed, known } of rows) {
    expect(Math.abs(computed / known - 1), quantity).toBeLessThan(1e-3);
  }
  expect(notebook.text).not.toMatch(/Warning/);
});
