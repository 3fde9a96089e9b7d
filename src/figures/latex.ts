import type { Chart } from "./chart.js";
import { latex, preamble } from "./latex-text.js";
import { renderPicture } from "./render.js";
import { formatTable, type Table } from "./table.js";

/** A booktabs `tabular`, inside a `table` float if there is a caption or a label. */
export function tableLatex(frame: Table): string {
  const { caption, label, columns, numeric, rows } = formatTable(frame);
  const line = (cells: string[]): string => `${cells.map(latex).join(" & ")} \\\\`;
  const tabular = [
    `\\begin{tabular}{${numeric.map((right) => (right ? "r" : "l")).join("")}}`,
    "\\toprule",
    line(columns),
    "\\midrule",
    ...rows.map(line),
    "\\bottomrule",
    "\\end{tabular}",
  ];
  const lines =
    caption || label
      ? [
          "\\begin{table}[htbp]",
          "\\centering",
          `\\caption{${latex(caption ?? "")}}`,
          ...(label ? [`\\label{${label}}`] : []),
          "\\smallskip",
          ...tabular,
          "\\end{table}",
        ]
      : tabular;
  const labels = [caption ?? "", ...columns, ...rows.flat()];
  return [...preamble("booktabs", labels), ...lines, ""].join("\n");
}

/** A `tikzpicture` for pgfplots, in the fonts of the document that includes it. */
export function chartLatex(chart: Chart): string {
  const { tex, labels } = renderPicture(chart);
  return [...preamble("pgfplots", labels), tex].join("\n");
}
