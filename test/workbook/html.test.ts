import fc from "fast-check";
import { join } from "node:path";
import { expect, test } from "vitest";
import { plainText, renderMarkdown } from "../../src/workbook/html/markdown.js";
import { notebookPage } from "../../src/workbook/html/copy.js";
import { code, markdown, notebook, scratch, write } from "./helpers.js";

const project = scratch();
const out = join(project, "out");
const folder = join(project, "notebooks");
const page = (...cells) => notebookPage(notebook(cells), { name: "a", folder, out });
const formulas = (source) =>
  Array.from(page(markdown(source)).matchAll(/aria-label="([^"]*)/g), (match) => match[1]);
const main = (...cells) => /<main>([^]*)<\/main>/.exec(page(...cells))[1];
/** The characters that the formulas of some cells show. */
const glyphs = (...cells) =>
  Array.from(main(...cells).matchAll(/data-c="(\w+)"/g), (match) =>
    String.fromCodePoint(parseInt(match[1], 16)).normalize("NFKC"),
  ).join("");
const output = (data) => ({
  ...code("x"),
  outputs: [{ output_type: "display_data", data, metadata: {} }],
});

test.each([
  ["$a_1 * b_2$ and $c * d$", ["a_1 * b_2", "c * d"]],
  ["$$\nx\n- y\n$$", ["\nx\n- y\n"]],
  ["\\begin{aligned}a\\end{aligned}", ["\\begin{aligned}a\\end{aligned}"]],
  ["| a |\n|---|\n| $|x|$ |", ["|x|"]],
  ["`$a$`, \\$1 and \\$2\n\n```\n$b$\n```", []],
  ["$5 here.\n\n$a*b*c$ <!-- $ --> $d$ @@0@@", ["a*b*c", "d"]],
])("the formulas of %j are found as Jupyter finds them", (source, expected) => {
  expect(formulas(source)).toEqual(expected);
});

test("macros and labels hold across the cells of a notebook, and in no other", () => {
  const use = markdown("\\eqref{e} $\\mine$");
  const define = markdown("$$\\newcommand{\\mine}{y} x \\label{e} \\tag{7}$$");
  expect(glyphs(markdown("\\eqref{e}"), define, use)).toBe("(7)x(7)(7)y");
  expect(glyphs(define)).toBe("x(7)");
  expect(glyphs(use)).toBe("(???)\\mine");
});

test("every glyph that a page uses is defined in it, also on a later page", () => {
  for (const source of ["$\\mathbb{R} x$", "$\\mathbb{R} \\mathcal{E} x$"]) {
    const html = page(markdown(source));
    const used = Array.from(html.matchAll(/href="#(MJX[^"]*)/g), (match) => match[1]);
    expect(used.length).toBeGreaterThan(1);
    for (const id of used) expect(html.split(`id="${id}"`)).toHaveLength(2);
  }
});

test("formulas are typeset in tables and LaTeX outputs, but not in code or printed text", () => {
  const table = output({ "text/html": "<table><td>$a$ &rho;&nbsp;<td>$5<td>$6</table></div>end" });
  const cells = [table, output({ "text/latex": "\\[b\\]" }), output({ "text/plain": "$c$" })];
  expect(glyphs(...cells, code("`$d$`"))).toBe("ab");
  expect(plainText(main(table))).toMatch(/ρ\u00a0\$5\$6end/);
});

test("bad or endless TeX marks its formula, and the rest of the page stands", () => {
  const cells = [
    "$\\frac{a$",
    "$a^b^c$",
    "$\\def\\x{\\x}\\x$",
    "$\\ce{A} \\require{x}$",
    "$z$ end",
  ];
  expect(main(...cells.map(markdown)).match(/"merror"/g)).toHaveLength(2);
  expect(glyphs(...cells.map(markdown))).toMatch(/z$/);
});

test("tags that format take effect, comments go, and a tag stays in its cell", () => {
  expect(renderMarkdown("a<br>b<!-- c --> Array<number>")).toBe(
    "<p>a<br>b Array&lt;number&gt;</p>\n",
  );
  expect(renderMarkdown('<div onclick="f()"><a href="java&#9;script:f()">a')).toBe(
    "<div><a>a</a></div>",
  );
  expect(main(markdown("$\\href{javascript:f()}{a}$"))).not.toContain('href="javascript');
});

test("no mixture of markup fails, or loses the next cell", () => {
  const parts =
    "$ $$ \\ { } \\begin{align} \\end{align} <b> </div> <table> <!-- --> < & &rho; ` x @@1@@ \n \n\n # <script> ![ ](a) \\eqref{a} \\\\( \\\\) é";
  const source = fc.array(fc.constantFrom(" ", ...parts.split(" ")), { maxLength: 14 });
  const property = fc.property(source, (pieces) => {
    const html = main(markdown(pieces.join("")), markdown("next"));
    expect(html).toMatch(/<p>next<\/p>\s*$/);
    expect(html).not.toContain("<script");
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a page holds its fonts and images, and refers to no other file", () => {
  write(join(folder, "sketch é.svg"), "<svg/>");
  const data = { "image/svg+xml": "<svg></svg>", "text/plain": "Chart" };
  const html = page(markdown("$\\rho$ ![](<sketch é.svg>) ![gone](missing.png)"), {
    ...code("chart"),
    outputs: [{ output_type: "display_data", data, metadata: {} }],
  });
  const addresses = Array.from(html.matchAll(/(?:src="|url\()([^;"]*)/g), (match) => match[1]);
  expect(new Set(addresses)).toEqual(
    new Set(["data:application/x-font-woff", "data:image/svg+xml"]),
  );
  expect(html).toContain(btoa("<svg/>"));
  expect(html).toContain(btoa("<svg></svg>"));
  expect(html).toContain("gone");
});

test("text stays text in titles, prose, code and outputs", () => {
  const text = "</title><script>1</script>";
  const outputs = [
    { output_type: "stream", name: "stdout", text },
    { output_type: "error", traceback: [text] },
    { output_type: "execute_result", data: { "text/plain": text }, metadata: {} },
  ];
  const html = page(markdown(`# ${text}`), { ...code(`// ${text}`), outputs });
  expect(html).not.toContain("<script");
  expect(html.match(/&lt;script&gt;/g)).toHaveLength(7); // the heading is also title and id
});

test("links lead to what stands for their file in out, or else are text", () => {
  const running = [join(folder, "02 b.ipynb")];
  const targets = (cell) =>
    /<a (?:href="([^"]*)")?[^>]*>link/.exec(
      notebookPage(notebook([cell]), { name: "a", folder, out, running }),
    )[1];
  const target = (href) => {
    const found = targets(markdown(`[link](${href})`));
    expect(targets(output({ "text/markdown": `[link](${href})` }))).toBe(found);
    expect(targets(output({ "text/html": `<a href='${href}'>link</a>` }))).toBe(found);
    return found;
  };
  for (const file of ["out/earlier.html", "out/figures/a b.pdf", "notebooks/data.csv"])
    write(join(project, file), "");
  expect(target("./02%20b.ipynb#Top")).toBe("02%20b.html#Top");
  expect(target("earlier.ipynb")).toBe("earlier.html");
  expect(target("../out/figures/a%20b.pdf")).toBe("figures/a%20b.pdf");
  expect(target("../docs/figures.md#labels")).toBe("manual/figures.html#labels");
  expect(target("../environment.md")).toBe("manual/environment.html");
  for (const href of ["#Top", "https://example.org/a.md", "mailto:a@example.org"])
    expect(target(href)).toBe(href);
  write(join(project, "docs", "figures.md"), "The user's own.");
  const absent =
    "data.csv /data.csv 100%.csv .. never-run.ipynb old/earlier.ipynb ../docs/figures.md";
  for (const href of absent.split(" ")) expect(target(href), href).toBeUndefined();
});
