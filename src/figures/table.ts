import { checkOptions } from "./chart.js";
import { dataFrame } from "./danfo.js";
import { splitScripts, unmarked } from "./scripts.js";
import { escapeXml, plainText } from "./text.js";

/** A danfojs-node DataFrame. Its own declarations are left out: they slow every notebook down. */
export interface Table {
  readonly columns: string[];
  readonly values: unknown[];
  readonly shape: number[];
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  [member: string]: any;
}

/** ".3e" (exponent), ".2f" (decimals), ".4g" (significant digits), or a function. */
export type ColumnFormat = string | ((value: number) => string);

export interface TableOptions {
  /** Default: none. */
  caption?: string;
  /** The key for LaTeX's `\ref`, such as "tab:errors". Default: none. */
  label?: string;
  /** By column name. Default: integers in full, and other numbers to six significant digits. */
  formats?: Record<string, ColumnFormat>;
}

const remembered = new WeakMap<object, TableOptions>();

function formatter(format: ColumnFormat | undefined): (value: number) => string {
  if (typeof format === "function") return format;
  if (format === undefined) {
    return (value) => {
      if (Number.isSafeInteger(value)) return String(value);
      const rounded = Number(value.toPrecision(6));
      const plain = Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6;
      return plain ? String(rounded) : value.toExponential(3);
    };
  }
  const [, digits, kind] = /^\.(\d\d?)([efg])$/.exec(format) ?? [];
  if (kind === "e") return (value) => value.toExponential(Number(digits));
  if (kind === "f") return (value) => value.toFixed(Number(digits)).replace(/^-(?=[0.]+$)/, "");
  if (kind === "g") return (value) => value.toPrecision(Math.max(1, Number(digits)));
  throw new TypeError(`table: "${format}" is no format. Use ".3e", ".2f", ".4g" or a function.`);
}

/** A DataFrame with one row for each record, which remembers its caption and formats. */
export function table(rows: readonly object[], options: TableOptions = {}): Table {
  checkOptions("table", options, ["caption", "label", "formats"]);
  const { label } = options;
  if (label !== undefined && !(typeof label === "string" && /^[\w:.+/-]+$/.test(label))) {
    throw new TypeError(
      `table: the label "${label}" is no key for \\ref. Use letters, digits and : . _ - + /, as in "tab:errors".`,
    );
  }
  if (!Array.isArray(rows) || rows.some((row) => typeof row !== "object" || row === null)) {
    throw new TypeError(
      "table: rows must be an array of records, such as [{ N: 16, error: 0.1 }].",
    );
  }
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  for (const [name, format] of Object.entries(options.formats ?? {})) {
    if (rows.length > 0 && !columns.includes(name)) {
      throw new TypeError(`table: formats names "${name}", but the columns are ${columns}.`);
    }
    formatter(format);
  }
  const records = rows.map((row) => new Map(Object.entries(row)));
  const values = records.map((record) => columns.map((name) => record.get(name) ?? null));
  const frame = dataFrame(columns, values);
  remembered.set(frame, options);
  return frame;
}

/** True of any DataFrame, whether or not `table` made it. */
export function isTable(value: unknown): value is Table {
  const frame = value as Table | null | undefined;
  return Array.isArray(frame?.columns) && frame.$isSeries === false;
}

export interface FormattedTable {
  caption?: string;
  label?: string;
  columns: string[];
  /** Whether each column holds only numbers. */
  numeric: boolean[];
  rows: string[][];
}

/** A table's cells as text. A missing value is a dash. */
export function formatTable(frame: Table): FormattedTable {
  const { caption, label, formats = {} } = remembered.get(frame) ?? {};
  const { columns } = frame;
  const values = frame.values as unknown[][];
  const cell = (value: unknown, j: number): string => {
    if (value === null || value === undefined) return "–";
    if (typeof value === "boolean") return value ? "yes" : "no";
    if (typeof value !== "number" || !Number.isFinite(value)) return String(value);
    return formatter(Object.hasOwn(formats, columns[j]) ? formats[columns[j]] : undefined)(value);
  };
  return {
    caption,
    label,
    columns,
    numeric: columns.map((_, j) => values.every((row) => typeof (row[j] ?? 0) === "number")),
    rows: values.map((row) => row.map(cell)),
  };
}

/** Formulas are in Unicode, which every viewer shows. */
function html(label: string): string {
  return (
    splitScripts(plainText(label))
      .map(({ text, script }) =>
        script === "base" ? escapeXml(text) : `<${script}>${escapeXml(text)}</${script}>`,
      )
      .join("")
      // Each in an element of its own, or JupyterLab would take two for the ends of a formula.
      .replaceAll("$", "<span>$</span>")
  );
}

export function tableHtml(frame: Table): string {
  const { caption, columns, numeric, rows } = formatTable(frame);
  const line = (tag: string, cells: string[]): string => {
    // A browser would break a number at the minus of its exponent.
    const right = tag === "td" ? "right;white-space:nowrap" : "right";
    const align = (j: number): string => `style="text-align:${numeric[j] ? right : "left"}"`;
    return `<tr>${cells.map((text, j) => `<${tag} ${align(j)}>${html(text)}</${tag}>`).join("")}</tr>`;
  };
  return [
    "<table>",
    ...(caption ? [`<caption style="caption-side:top">${html(caption)}</caption>`] : []),
    `<thead>${line("th", columns)}</thead>`,
    "<tbody>",
    ...rows.map((row) => line("td", row)),
    "</tbody>",
    "</table>",
  ].join("\n");
}

/** Aligned columns, at least two spaces apart. */
export function tableText(frame: Table): string {
  const { caption, columns, numeric, rows } = formatTable(frame);
  const plain = (text: string): string => unmarked(plainText(text));
  const lines = [columns, ...rows].map((row) => row.map(plain));
  const widths = columns.map((_, j) => lines.reduce((w, row) => Math.max(w, row[j].length), 0));
  const rule = widths.map((width) => "-".repeat(width));
  const body = lines.toSpliced(1, 0, rule).map((row) =>
    row
      .map((text, j) => (numeric[j] ? text.padStart(widths[j]) : text.padEnd(widths[j])))
      .join("  ")
      .trimEnd(),
  );
  return [...(caption ? [plain(caption)] : []), ...body].join("\n");
}
