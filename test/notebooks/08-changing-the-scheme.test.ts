import { expect, test } from "vitest";
import { executed } from "./executed.js";

const notebook = executed("08");
const tablesWith = (column) => notebook.tables.filter(({ columns }) => columns.includes(column));
const byScheme = (error) =>
  Object.fromEntries(
    notebook.table("scheme", error).map((row) => [row.scheme, { ...row, error: row[error] }]),
  );
const [paper, topDown] = tablesWith("quantity").map(({ rows }) => rows);
const entry = (audit, quantity) => audit.find((row) => row.quantity === quantity);

test("the uncorrected run breaks down when the paper's first needs the correction", () => {
  const stopped = Number(/Stopped at t = ([\d.]+)/.exec(notebook.text)[1]);
  const atRisk = Number(
    /t = ([\d.]+)/.exec(entry(paper, "steps: average at risk")["when and where"])[1],
  );
  expect(stopped).toBeGreaterThan(3);
  expect(atRisk).toBeCloseTo(stopped, 2);
});

test("the paper's limiter puts back two thirds of the dissipation, without a rise", () => {
  expect(entry(paper, "rises of E_h").value).toBe(0);
  expect(entry(paper, "… by limiter").value / entry(paper, "… by dissipation").value).toBeCloseTo(
    -2 / 3,
    1,
  );
});

test("both new parts pass verify, and the flux has order 3 on a manufactured solution", () => {
  expect(
    notebook.text.match(/order 3: yes. Positive: yes. Dissipative: yes. Conservative: yes/g),
  ).toHaveLength(2);
  expect(notebook.table("k", "N", "order")[1].order).toBeCloseTo(3, 1);
});

test("the new limiter raises the energy, and the ledger names it", () => {
  const rise = topDown.slice(topDown.indexOf(entry(topDown, "largest rise")));
  expect(entry(topDown, "rises of E_h").value).toBeGreaterThan(10);
  expect(entry(rise, "… by limiter").value / rise[0].value).toBeCloseTo(1, 0);
});

test("high order wins on the smooth problem", () => {
  const {
    "paper, k = 2": two,
    "paper, k = 3": three,
    "new flux": flux,
    "finite volumes": volumes,
  } = byScheme("L^2 error");
  expect([two, three, flux, volumes].map(({ order }) => order.toFixed(1))).toEqual([
    "3.0",
    "4.0",
    "3.0",
    "2.0",
  ]);
  expect(two.error / volumes.error).toBeLessThan(1.2);
  expect(two.work / volumes.work).toBeLessThan(0.6);
  expect(three.error / volumes.error).toBeLessThan(1 / 20);
  expect(three.work / volumes.work).toBeLessThan(2.1);
});

test("finite volumes win at a front, where the new flux helps and the new limiter hurts", () => {
  const {
    paper,
    "new flux": flux,
    "new limiter": limiter,
    "finite volumes": volumes,
  } = byScheme("L^1 error");
  expect(volumes.work).toBeLessThan(paper.work);
  expect(volumes.error).toBeLessThan(paper.error / 4);
  expect(flux.error).toBeLessThan(paper.error);
  expect(limiter.error).toBeGreaterThan(paper.error);
});

test("upwinding needs no correction, and minmod trades the ripples for wider flanks", () => {
  const { paper, upwind, "upwind, minmod": minmod } = byScheme("L^1 distance");
  expect(paper["corrected stages"]).toBeGreaterThan(0);
  expect(upwind["corrected stages"]).toBe(0);
  expect(upwind.height).toBeCloseTo(1.05, 1);
  expect(minmod.height).toBeLessThan(1.001);
  expect(minmod.error).toBeGreaterThan(upwind.error);
});
