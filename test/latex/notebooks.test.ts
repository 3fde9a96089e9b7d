/** Compiles what the notebooks exported. Run npm start first. */
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { joined } from "../../src/workbook/runner/notebook.js";
import { executed, root } from "../notebooks/executed.js";
import { path, pdflatex } from "./programs.js";

let page: string;
beforeAll(() => {
  page = /```latex\n(.*?)```/s.exec(joined(executed("07").json.cells.at(-1).source))![1];
  cpSync(join(root, "out", "figures"), path("."), { recursive: true });
});

test("the page of notebook 07 has its two figures and its table", () => {
  writeFileSync(path("main.tex"), page);
  pdflatex();
  const text = pdflatex();
  for (const part of ["(Figure 1)", "(Table 1)", "two bumps", "∥ρh − ρ̄∥L1", "−0.10939"])
    expect(text).toContain(part);
});

test("every table and figure of the paper fits that page", () => {
  const files = readdirSync(path(".")).filter((name) =>
    /^(table|claims|figure)-\d\.(tex|pdf)$/.test(name),
  );
  expect(files).toHaveLength(1 + 6 + 8);
  const body = files.map((name) =>
    name.endsWith(".tex") ? `\\input{${name}}\\par` : `\\includegraphics{${name}}\\par`,
  );
  const [preamble] = page.split("\\begin{document}");
  writeFileSync(
    path("main.tex"),
    `${preamble}\\parindent0pt\\begin{document}${body.join("\n")}\\end{document}`,
  );
  expect(pdflatex()).toContain("the hybrid algorithm dissipates energy");
});
