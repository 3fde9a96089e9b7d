/** danfojs-node, mended. It makes derived frames with its own class, so a subclass would not do. */
import { createRequire } from "node:module";
import type { Table } from "./table.js";

type DataFrame = new (values?: unknown[][], options?: { columns: string[] }) => Table;
type SortOptions = { ascending?: boolean; inplace?: boolean };

/** danfo makes each column a member of its frame, and then cannot work without these. */
const NEEDED = /^(\$.*|values|columns|index|dtypes|shape|iloc|tensor|constructor|__proto__)$/;

const isMissing = (value: unknown): boolean =>
  value === null || value === undefined || Number.isNaN(value);

/** Numbers come before text, in which case does not count. */
function compare(a: unknown, b: unknown): number {
  const [x, y] = [a, b].map((one) => (typeof one === "string" ? one.toUpperCase() : Number(one)));
  if (typeof x !== typeof y) return typeof x === "number" ? -1 : 1;
  return x < y ? -1 : Number(x > y);
}

/** The positions of the values in order. Missing ones come last either way, as in pandas. */
function order(values: unknown[], ascending: boolean): number[] {
  return [...values.keys()].sort((i, j) => {
    const [a, b] = [values[i], values[j]];
    if (isMissing(a) || isMissing(b)) return Number(isMissing(a)) - Number(isMissing(b));
    return ascending ? compare(a, b) : compare(b, a);
  });
}

/** A frame or a series, sorted by `keys`. */
function sorted(data: Table, keys: unknown[], options: SortOptions = {}): Table | undefined {
  const positions = order(keys, options.ascending ?? true);
  const [values, index] = [data.values, data.index].map((all) => positions.map((i) => all[i]));
  if (options.inplace) {
    data.$setValues(values);
    data.$setIndex(index);
    return undefined;
  }
  const [columns, dtypes] = [[...data.columns], [...data.dtypes]];
  return Reflect.construct(data.constructor, [
    values,
    { index, columns, dtypes, config: data.$config },
  ]);
}

function load(): DataFrame {
  const { DataFrame, Series } = createRequire(import.meta.url)("danfojs-node");
  // What the package exports only adds input and output to the classes that derived frames have.
  const [frame, series] = [DataFrame, Series].map((one) => Object.getPrototypeOf(one.prototype));
  const addMember = frame.$setInternalColumnDataProperty;
  Object.assign(frame, {
    $setInternalColumnDataProperty(this: Table, column?: string) {
      for (const name of column ? [column] : this.columns.map(String))
        if (name && !(NEEDED.test(name) && name in this)) addMember.call(this, name);
    },
    sortValues(this: Table, column: string, options?: SortOptions) {
      const j = this.columns.indexOf(column);
      if (j < 0)
        throw new TypeError(`sortValues: there is no column "${column}". Use ${this.columns}.`);
      const keys = (this.values as unknown[][]).map((row) => row[j]);
      return sorted(this, keys, options);
    },
  });
  Object.assign(series, {
    sortValues(this: Table, options?: SortOptions) {
      return sorted(this, this.values, options);
    },
    argMin(this: Table) {
      return order(this.values, true)[0];
    },
    argMax(this: Table) {
      return order(this.values, false)[0];
    },
  });
  return DataFrame;
}

let loaded: DataFrame | undefined;

/** @internal The first call loads danfo, which takes over a second. */
export function dataFrame(columns: string[], values: unknown[][]): Table {
  loaded ??= load();
  return values.length > 0 ? new loaded(values, { columns }) : new loaded();
}
