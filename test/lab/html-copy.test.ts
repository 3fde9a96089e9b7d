import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { table, tableHtml } from "../../src/figures/table.js";
import { notebookPage } from "../../src/workbook/html/copy.js";
import { kernelSpec } from "../../src/workbook/installation.js";
import { code, markdown, notebook, scratch, write } from "../workbook/helpers.js";
import { openBrowser } from "./browser.js";
import { startLab } from "./server.js";

const tex = String.raw;
const CELLS = {
  "a macro's definition": tex`$\newcommand{\norm}[1]{\lVert #1 \rVert_{L^2}} \DeclareMathOperator{\Div}{div}$ Macros.`,
  "a macro of an earlier cell": tex`Then $\norm{\rho}$ and $\Div u$.`,
  "a label": tex`\begin{equation} \partial_t \rho = u_{xx} \label{heat} \tag{7a} \end{equation}`,
  references: tex`By \eqref{heat}, $\eqref{heat}$ and \ref{heat}, but not \eqref{absent}.`,
  "a label with no tag": tex`\begin{equation} a = b \label{plain} \end{equation} See \eqref{plain}.`,
  eqnarray: tex`\begin{eqnarray} a_1 &=& b_2 * c \\ d &<& e * f \nonumber \end{eqnarray}`,
  multline: tex`\begin{multline} a + b + c \\ + d + e \\ = f \tag{2} \end{multline}`,
  align: tex`\begin{align*} E &= \mathcal{E} \\ x &\in \mathbb{R} \end{align*}`,
  "a TeX comment": "$$\na % not b\n+ c\n$$",
  "HTML comments": "One <!-- $x$ --> two $y_1$.\n\n<!--\n$$z$$\n\nhidden\n-->\n\nThree.",
  "line breaks": "One<br>two<br/>three\n\n| a |\n|---|\n| $|x|$<br>y |",
  tags: `<center><b>L</b><sup>2</sup> <span style="color: red">$a<b$</span> &rho;&nbsp;h</center>`,
  "an unclosed tag": "<div>One $x$</div></div> two <b>three",
  brackets: tex`\\(a_1 * b_2 * c\\) and \\[d_3\\]`,
  dollars: "It costs $5.\n\nLet $a_1 * b * c$, `$d$` and \\\\$3 or \\\\$4.",
  "rare letters": tex`$\boldsymbol{\beta} \mathfrak{g} \mathscr{L} \mathsf{T} \mathtt{v} \text{if $x$} \coloneqq 1$`,
  "an unknown macro": tex`$a \nonesuch b$`,
  "bad TeX": tex`$a^b^c$ and on.`,
};

/** What a reader sees: the prose, its tags, and the letters and digits of each formula. */
function appearance(cell) {
  const copy = cell.cloneNode(true);
  for (const formula of copy.querySelectorAll("mjx-container")) {
    const glyphs = [...formula.querySelectorAll("mjx-c, use[data-c]")]
      .map((one) => one.dataset.c ?? /mjx-c(\w+)/.exec(one.className)?.[1])
      .map((code) => (code ? String.fromCodePoint(parseInt(code, 16)).normalize("NFKC") : ""));
    const failed = formula.querySelector("mjx-merror, [data-mml-node=merror]");
    const shown = failed ? "error" : glyphs.join("").replace(/[^\p{L}\d?]/gu, "");
    formula.replaceWith(formula.hasAttribute("display") ? `⟦${shown}⟧` : `⟨${shown}⟩`);
  }
  const tags = [...copy.querySelectorAll("b, br, center, code, sup, td, span[style]")];
  return [copy.textContent.replace(/\s+/g, " ").trim(), ...tags.map((one) => one.localName)];
}

const project = scratch();
const home = scratch();
let lab, browser, page, copy;

beforeAll(async () => {
  const cells = Object.values(CELLS).map(markdown);
  write(join(project, "notebooks", "prose.ipynb"), notebook(cells, { kernelspec: kernelSpec }));
  const settings = "config/lab/user-settings/@jupyterlab/notebook-extension";
  write(join(home, settings, "tracker.jupyterlab-settings"), { windowingMode: "none" });
  lab = await startLab(project, home);
  ({ browser, page } = await openBrowser());
  await page.goto(lab.url("doc/tree/notebooks/prose.ipynb"));
  await page.locator(".jp-MarkdownCell", { hasText: "and on." }).locator("mjx-container").waitFor();

  copy = await browser.newPage();
  const separated = notebook(cells.flatMap((cell) => [cell, markdown("---")]));
  const html = notebookPage(separated, { name: "prose", folder: project, out: project });
  await copy.setContent(
    html.replace("<main>", "<main><section>").replaceAll("<hr>", "</section><section>"),
  );
});
afterAll(() => Promise.all([browser?.close(), lab?.stop()]));

test.each(Object.keys(CELLS))("the HTML copy shows %s as JupyterLab does", async (name) => {
  const n = Object.keys(CELLS).indexOf(name);
  const ours = await copy.locator("section").nth(n).evaluate(appearance);
  const theirs = page.locator(".jp-MarkdownOutput").nth(n);
  await expect.poll(() => theirs.evaluate(appearance), { timeout: 5000 }).toEqual(ours);
});

test("no formula of the copy is wider than the text", async () => {
  const overflow = (all) => all.filter((one) => one.scrollWidth > 900).map((one) => one.ariaLabel);
  expect(await copy.locator("mjx-container").evaluateAll(overflow)).toEqual([]);
});

/** The numbers with an exponent, each with the count of the lines that it is on. */
function numbersIn(root) {
  const found = [];
  const texts = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    for (const { 0: text, index } of texts.currentNode.data.matchAll(/[\d.]+(e-\d+| × 10⁻⁹)/g)) {
      const range = new Range();
      range.setStart(texts.currentNode, index);
      range.setEnd(texts.currentNode, index + text.length);
      found.push(new Set([...range.getClientRects()].map(({ top }) => top)).size);
    }
  }
  return found;
}

test("no number breaks at its exponent, however narrow the page", async () => {
  const text = "under 1.25e-10, `4e-7` or 3 × 10⁻⁹";
  const html = tableHtml(table([{ error: 3.14e-12, text }], { caption: text }));
  const outputs = [
    { output_type: "display_data", data: { "text/html": html }, metadata: {} },
    { output_type: "stream", name: "stdout", text },
  ];
  const cells = [markdown(`${text} $1e-3$\n\n| a |\n|-|\n| ${text} |`), { ...code("1"), outputs }];
  const narrow = await browser.newPage({ viewport: { width: 60, height: 600 } });
  await narrow.setContent(
    notebookPage(notebook(cells), { name: "a", folder: project, out: project }),
  );
  expect(await narrow.locator("main").evaluate(numbersIn)).toEqual(Array(14).fill(1));
  expect(await narrow.locator(".stdout").innerText()).toBe(text);
  // JupyterLab has only the table's own styles.
  await narrow.setContent(html);
  expect(await narrow.locator("td").first().evaluate(numbersIn)).toEqual([1]);
});
