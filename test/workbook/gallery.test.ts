import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as solver from "../../src/index.js";
import { indexPage } from "../../src/workbook/html/gallery.js";
import { plainText } from "../../src/workbook/html/markdown.js";
import { referencePage } from "../../src/workbook/html/reference.js";
import * as workbook from "../../src/workbook/index.js";
import { code, fpdg, markdown, notebook, read, scratch, write } from "./helpers.js";

const picture = (png, tags = []) => ({
  ...code("chart", { tags }),
  outputs: [{ output_type: "display_data", data: { "image/png": png }, metadata: {} }],
});

describe("the gallery", () => {
  const root = scratch();
  let folders = 0;
  function cards(notebooks) {
    const out = join(root, `${folders++}`);
    for (const [name, content] of Object.entries(notebooks)) {
      write(join(out, `${name}.ipynb`), content);
      write(join(out, `${name}.html`), "");
    }
    return indexPage(out).match(/<article>[^]*?<\/article>/g);
  }
  const sentence = (card) => plainText(/<p>([^]*)<\/p>/.exec(card)[1]);

  test.each([
    ["# A\n\nIt *spreads*\nout. Then it stops.", "It spreads\nout."],
    ["# A\n\nAs J. Doe et al. say, e.g. for 0.5. More.", "As J. Doe et al. say, e.g. for 0.5."],
    ["<!-- No. -->\n# A\n\nWe solve:\n\n$$u = 1.$$", "We solve …"],
    ["# A", ""],
  ])("the sentence of %j is %j", (source, expected) => {
    expect(sentence(cards({ a: notebook([markdown(source)]) })[0])).toBe(expected);
  });

  test("a summary and a tagged cell take the place of the first sentence and picture", () => {
    const cells = [markdown("# On $\\rho$\n\nFirst."), picture("AAAA"), picture("BBBB")];
    const tagged = cells.with(2, picture("BBBB", ["thumbnail"]));
    const [plain, chosen] = cards({
      a: notebook(cells),
      b: notebook(tagged, { fpdg: { summary: "If a < b." } }),
    });
    expect([plain, chosen].map(sentence)).toEqual(["First.", "If a < b."]);
    expect(plain).toMatch(/base64,AAAA.*aria-label="\\rho"/s);
    expect(chosen).toContain("base64,BBBB");
  });

  test("the starter comes first, and a name stays text", () => {
    const [first, second] = cards({ "$a$ <b> #1": notebook([]), "start-here": notebook([]) });
    expect(first).toContain('href="start-here.html"');
    expect(second).toContain('href="%24a%24%20%3Cb%3E%20%231.html">$a$ &lt;b&gt; #1</a>');
  });
});

describe("the reference", () => {
  const html = referencePage();
  const ids = Array.from(html.matchAll(/<section id="([^"]*)/g), (match) => match[1]);
  const entry = (id) => plainText(new RegExp(`<section id="${id}"[^]*?</section>`).exec(html)[0]);

  test("it has one entry for each export, and each link leads to an entry", () => {
    expect(ids).toEqual(expect.arrayContaining(Object.keys({ ...solver, ...workbook })));
    expect(new Set(ids).size).toBe(ids.length);
    for (const [, id] of html.matchAll(/href="#([^"]*)/g)) expect(ids).toContain(id);
  });

  test("it gives signatures, comments, inherited options and the names to choose from", () => {
    expect(entry("loadRun")).toMatch(
      /loadRun<S extends State = Snapshot>\(path: string\): Run<S>\s+\w+ .*saved/,
    );
    expect(entry("SolveOptions")).toMatch(/timeLimit\?number.*Default: 3600/);
    expect(entry("monitors")).toContain("stopWhen");
    for (const name of Object.keys(solver.limiters))
      expect(entry("DdgOptions")).toContain(`"${name}"`);
  });

  test("a run of all the notebooks writes it, and the gallery leads to it", async () => {
    const project = scratch();
    write(join(project, "notebooks", "reference.ipynb"), notebook([markdown("# Mine")]));
    expect((await fpdg(project, ["run"]).ended).status).toBe(0);
    const [, path] = /href="([^"]*)">reference</.exec(read(project, "out", "index.html"));
    expect(read(project, "out", path)).toBe(html);
    expect(read(project, "out", "reference.html")).toContain("Mine");
  });
});
