import fc from "fast-check";
import { expect, test } from "vitest";
import { chartCsv, toCsv } from "../../src/figures/csv.js";
import { lineChart } from "../../src/figures/line-chart.js";
import { table, tableText } from "../../src/figures/table.js";

const tex = String.raw;

/** The name of each series' y. */
function names(labels) {
  const chart = lineChart(labels.map((label, i) => ({ label, x: [0], y: [i] })));
  const [head, row] = chartCsv(chart)
    .split("\n", 2)
    .map((line) => line.split(",").filter((_, j) => j % 2));
  expect(row.map(Number)).toEqual([...labels.keys()]);
  return head.map((name) => name.replace(/_y$/, ""));
}

test.each([
  ["D = -0.5|D = 0.5|ρ-1", "D_minus_0_5 D_0_5 rho_1"],
  ["D = 1|D = -1|D = -2|t = 1e-5", "D_1 D_minus_1 D_minus_2 t_1e_5"],
  ["Na+|Na-|finite-volume", "Na_plus Na_minus finite_volume"],
  ["Na^+|Na^{-}", "Na_plus Na_minus"],
  ["хищник|жертва|密度", "хищник жертва 密度"],
  ["x < 0|x > 0", "x_lt_0 x_gt_0"],
  ["(1, -1)|(-1, 1)", "1_minus_1 minus_1_1"],
  ["t = 1e-7|t = 1e+7", "t_1e_minus_7 t_1e_plus_7"],
  ["H|H'|H''", "H H_prime H_prime_prime"],
  [tex`ρ|$\bar\rho$|$\hat\rho$`, "rho rho_bar rho_hat"],
  ["u_n|u^n", "u_sub_n u_sup_n"],
  [tex`$u$|$\mathbf u$`, "u mathbf_u"],
  ["1.5|1,5", "1_point_5 1_comma_5"],
  ["cote|côte", "cote côte"],
  // These are clear as they are.
  ["ρ_h, t = 0|‖ρ_h − ρ_∞‖|D = -0.5|Poincaré|ℓ", "rho_h_t_0 rho_h_rho_infty D_0_5 Poincare ell"],
])("the series %s have the columns %s", (labels, expected) => {
  expect(names(labels.split("|")).join(" ")).toBe(expected);
});

test("labels that differ get names that differ, by more than a number and in any order", () => {
  const unit = fc.constantFrom(..."aЖя密ρ+-<>=.,'*/()%♥");
  const labels = fc.uniqueArray(fc.string({ unit, minLength: 1, maxLength: 3 }), { minLength: 2 });
  const property = fc.property(labels, (all) => {
    const found = names(all);
    expect(new Set(found).size).toBe(all.length);
    expect(found.join("")).toMatch(/^[\p{L}\p{N}_]+$/u);
    expect(found.join(" ")).not.toMatch(/y_\d/);
    expect(names(all.toReversed())).toEqual(found.toReversed());
  });
  fc.assert(property, { seed: 1 });
});

const field = (value) => toCsv(["a"], [[value]]).slice(2, -1);

test.each(["+A1", "-A1*2", "-1+1", "=1", " =1", "@A1", "\tA", "-x", "+1-555", "--2", "-1e"])(
  "a spreadsheet takes %j as text",
  (text) => {
    expect(field(text)).toBe(`'${text}`);
    expect(toCsv([text], [])).toBe(`'${text}\n`);
  },
);

test("negative numbers stay numbers, and plain text is untouched", () => {
  for (const value of [
    -1,
    -2.5e-9,
    "-0.5",
    "+3",
    "-1E+21",
    "-.5",
    "-5%",
    "-inf",
    "-",
    "a-b",
    "Na+",
  ])
    expect(field(value)).toBe(`${value}`);
});

test("NaN and missing values are sorted last, in a table, a derived one and a column", () => {
  const value = fc.oneof(fc.double(), fc.constantFrom(NaN, null, Infinity, -Infinity, 1));
  const property = fc.property(
    fc.array(value, { minLength: 1 }),
    fc.boolean(),
    (all, ascending) => {
      const isKnown = (i) => all[i] !== null && !Number.isNaN(all[i]);
      const sign = ascending ? 1 : -1;
      const rows = [...all.keys()];
      const expected = [
        ...rows.filter(isKnown).sort((i, j) => sign * (all[i] - all[j]) || 0),
        ...rows.filter((i) => !isKnown(i)),
      ];
      const frame = table(all.map((error, row) => ({ error, row })));
      expect(frame.sortValues("error", { ascending }).row.values).toEqual(expected);
      expect(frame.copy().sortValues("error", { ascending }).index).toEqual(expected);
      expect(frame.error.sortValues({ ascending }).values).toEqual(expected.map((i) => all[i]));
      expect(frame.error[ascending ? "argMin" : "argMax"]()).toBe(expected[0]);
      frame.sortValues("error", { ascending, inplace: true });
      expect([frame.row.values, frame.index]).toEqual([expected, expected]);
    },
  );
  fc.assert(property, { seed: 1 });
});

test("text is sorted after numbers, whatever its case", () => {
  const frame = table(["failed", 2, "B", NaN, 1, "a"].map((order) => ({ order })));
  const expected = [1, 2, "a", "B", "failed", NaN];
  expect(frame.sortValues("order").order.values).toEqual(expected);
  expect(frame.order.sortValues().values).toEqual(expected);
  expect(() => frame.sortValues("ordre")).toThrow(/no column "ordre". Use order/);
});

test.each(["values", "columns", "index", "dtypes", "shape", "$data", "constructor", "max", "T"])(
  "a column may be named %s",
  (name) => {
    const frame = table([{ [name]: 3, n: 0 }, { n: 1 }, { [name]: 2, n: 2 }]);
    expect(frame.column(name).values).toEqual([3, null, 2]);
    expect(tableText(frame.sortValues(name).head(2)).split(/[\s-]+/)).toEqual(
      [name, "n", 2, 2, 3, 0].map(String),
    );
    const added = table([{ n: 0 }]).addColumn(name, [7]);
    expect([added.values, added.rename({ [name]: "m" }).m.values]).toEqual([[[0, 7]], [7]]);
  },
);

test("a column is a member of its table, unless danfo needs that member", () => {
  const frame = table([{ max: 1, T: 2, index: 3 }]);
  expect([frame.max.values, frame.T.values, frame.index]).toEqual([[1], [2], [0]]);
});
