import { checkOptions } from "./chart.js";
import { table, type Table, type TableOptions } from "./table.js";

/** A statement, and a computed number that decides it. Give `min`, `max` or both. */
export interface Claim {
  /** The statement, in words. */
  claim: string;
  /** What the number is. */
  measure: string;
  /** The computed number. */
  ours: number;
  /** The least value that agrees with the claim. */
  min?: number;
  /** The greatest value that agrees with the claim. */
  max?: number;
}

function brief(value: number): string {
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6);
  const rounded = Number(value.toPrecision(4));
  return plain ? String(rounded) : rounded.toExponential();
}

function range({ min, max }: Claim): string {
  if (min === undefined) return `≤ ${brief(max!)}`;
  if (min === max) return `= ${brief(min)}`;
  return max === undefined ? `≥ ${brief(min)}` : `${brief(min)} to ${brief(max)}`;
}

/** A table of claims, each with our value, the values that would agree, and the verdict. */
export function claimsTable(
  claims: readonly Claim[],
  options: Pick<TableOptions, "caption" | "label"> = {},
): Table {
  checkOptions("claimsTable", options, ["caption", "label"]);
  if (!Array.isArray(claims) || claims.length === 0) {
    throw new TypeError("claimsTable: give an array such as [{ claim, measure, ours, max }].");
  }
  const rows = claims.map((row: Claim) => {
    checkOptions("claimsTable", row, ["claim", "measure", "ours", "min", "max"]);
    const { claim, measure, ours, min = -Infinity, max = Infinity } = row;
    if (!Number.isFinite(ours)) {
      throw new RangeError(`claimsTable: ours is ${ours} for "${claim}". Give a finite number.`);
    }
    if (!(min <= max && (Number.isFinite(min) || Number.isFinite(max)))) {
      throw new RangeError(`claimsTable: "${claim}" needs a finite min or max, with min ≤ max.`);
    }
    return { claim, measure, ours, needed: range(row), agrees: min <= ours && ours <= max };
  });
  return table(rows, { ...options, formats: { ours: brief } });
}
