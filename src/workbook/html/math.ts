// JupyterLab runs MathJax over the HTML of each cell. So do the copies, but once, to SVG.
import { createRequire } from "node:module";
import type { LiteElement } from "@mathjax/src/js/adaptors/lite/Element.js";
import type { LiteAdaptor } from "@mathjax/src/js/adaptors/liteAdaptor.js";
import type { MathDocument } from "@mathjax/src/js/core/MathDocument.js";
import { parseFragment, serialize } from "parse5";

/** A part of a page: finished HTML, or HTML whose text may hold TeX. */
export type Piece = string | { withTex: string };

/** JupyterLab's TeX packages, less those for chemistry and proof trees. */
const PACKAGES =
  "Base Action Ams AmsCd Bbox Boldsymbol Braket Cancel Cases Centernot Color Colortbl Empheq " +
  "Enclose Extpfeil Gensymb Html Mathtools Newcommand NoErrors NoUndefined Upgreek Unicode Verb " +
  "ConfigMacros TagFormat Textcomp TextMacros";
const MAY_HOLD_TEX = /\$|\\(?:[([]|begin|(?:eq)?ref)/;
/** MathJax skips code, so a dollar there is no reason to load it. */
const CODE = /<code>[^<]*<\/code>/g;
/** In pixels. With no browser to ask, MathJax would spread a multline over a million. */
const [EM, EX, LINE] = [16, 8, 720];

const require = createRequire(import.meta.url);
const load = (path: string): ReturnType<NodeJS.Require> => require(`@mathjax/src/js/${path}.js`);

type Page = MathDocument<LiteElement, unknown, unknown>;
let newPage: (() => Page) | undefined;

function startMathJax(): () => Page {
  load("util/asyncLoad/node"); // loads the rarer glyphs on demand, and synchronously
  const packages = PACKAGES.split(" ").map((name) => {
    load(`input/tex/${name.toLowerCase()}/${name}Configuration`);
    return name.toLowerCase();
  });
  const { HTMLHandler } = load("handlers/html/HTMLHandler");
  const handler = load("ui/safe/SafeHandler").SafeHandler(
    new HTMLHandler(load("adaptors/liteAdaptor").liteAdaptor()),
  );
  const [{ TeX }, { SVG }] = [load("input/tex"), load("output/svg")];
  const OutputJax = new SVG({
    fontCache: "global",
    displayOverflow: "scroll",
    linebreaks: { inline: false },
  });
  const input = { packages, inlineMath: { "[+]": [["$", "$"]] } };
  // A new input for each page, so that macros and labels stay in their notebook.
  return () => handler.create("", { InputJax: new TeX(input), OutputJax });
}

/** Joins the pieces of a page, with their formulas typeset. They share macros and labels. */
export function typeset(pieces: readonly Piece[]): string {
  const htmlOf = (piece: Piece): string => (typeof piece === "string" ? piece : piece.withTex);
  const hasTex = (piece: Piece): boolean =>
    typeof piece !== "string" && MAY_HOLD_TEX.test(piece.withTex.replace(CODE, ""));
  if (!pieces.some(hasTex)) return pieces.map(htmlOf).join("\n");

  const page = (newPage ??= startMathJax())();
  const adaptor = page.adaptor as unknown as LiteAdaptor;
  const body = adaptor.body(page.document as never);
  const parsed = pieces.map((piece) => {
    if (!hasTex(piece)) return htmlOf(piece);
    // MathJax's own parser needs well-formed HTML, and would fetch named entities asynchronously.
    const html = serialize(parseFragment(htmlOf(piece))).replaceAll("&nbsp;", "\u00a0");
    const box = adaptor.firstChild(adaptor.body(adaptor.parse(`<div>${html}</div>`)));
    return adaptor.append(body, box) as LiteElement;
  });
  page.findMath().compile();
  for (const { root } of page.math)
    root.walkTree((node) => {
      for (const name of ["data-latex", "data-latex-item"]) node.attributes?.unset(name);
    });
  for (const formula of page.math) formula.setMetrics(EM, EX, LINE, 1);
  page.typeset();
  for (const { typesetRoot, math, display } of page.math) {
    if (display === null) continue; // an escaped dollar
    adaptor.setAttribute(typesetRoot, "role", "img");
    adaptor.setAttribute(typesetRoot, "aria-label", math);
  }
  page.updateDocument();
  const glyphs = adaptor.firstChild(body) as LiteElement;
  return [
    ...parsed.map((one) => (typeof one === "string" ? one : adaptor.innerHTML(one))),
    ...[page.outputJax.styleSheet(page), glyphs].map((one) => adaptor.outerHTML(one)),
  ].join("\n");
}
