/** TeX to outlines and to plain text, by MathJax. It is loaded by the first formula. */
import { createRequire } from "node:module";
import type { LiteElement } from "@mathjax/src/js/adaptors/lite/Element.js";
import type { LiteAdaptor } from "@mathjax/src/js/adaptors/liteAdaptor.js";
import type { MathDocument } from "@mathjax/src/js/core/MathDocument.js";
import type { MmlNode } from "@mathjax/src/js/core/MmlTree/MmlNode.js";
import type { TeX } from "@mathjax/src/js/input/tex.js";
import type { HandlerType } from "@mathjax/src/js/input/tex/HandlerTypes.js";
import type { Face } from "./fonts.js";
import { EXTRA_COMMANDS } from "./symbols.js";

/** @internal A formula's drawing. Lengths are in ems, and the drawing's unit is 1/1000 em. */
export interface Formula {
  svg: string;
  width: number;
  ascent: number;
  descent: number;
}

const require = createRequire(import.meta.url);
// eslint-disable-next-line @typescript-eslint/no-explicit-any
const load = (path: string): any => require(`@mathjax/src/js/${path}.js`);

/** What LaTeX has with amsmath and amssymb, so that a label that is drawn here compiles there. */
const PACKAGES = ["Base", "Ams", "Boldsymbol", "TextMacros", "ConfigMacros"];

const SANS: Record<string, string> = {
  normal: "sans-serif",
  italic: "sans-serif-italic",
  bold: "bold-sans-serif",
  "bold-italic": "sans-serif-bold-italic",
};

/** Greek is left alone, since Unicode has it without serifs only in bold. */
function makeSans(node: MmlNode): void {
  const variant = node.isToken && SANS[node.attributes.get("mathvariant") as string];
  if (variant && /^[\p{Script=Latin}\p{Script=Cyrillic}\d.,\s]+$/u.test(textOf(node)))
    node.attributes.set("mathvariant", variant);
}

/** @internal */
export function textOf(token: MmlNode): string {
  return (token as unknown as { getText(): string }).getText();
}

type Engine = MathDocument<LiteElement, unknown, unknown>;
const engines = new Map<Face, Engine>();

const fonts = new Map<string, unknown>();

/** One of each, because MathJax loads a font's rarer glyphs into its first instance only. */
function fontOf(face: Face): unknown {
  const name = face === "times" ? "Termes" : "Newcm";
  const path = `@mathjax/mathjax-${name.toLowerCase()}-font/js/svg.js`;
  if (!fonts.has(name)) fonts.set(name, new (require(path)[`MathJax${name}Font`])());
  return fonts.get(name);
}

function start(face: Face): Engine {
  const { mathjax } = load("mathjax");
  // The rarer glyphs, such as those of \mathcal, come from files of their own.
  Object.assign(mathjax, { asyncLoad: require, asyncIsSynchronous: true });
  for (const name of PACKAGES) load(`input/tex/${name.toLowerCase()}/${name}Configuration`);
  const InputJax = new (load("input/tex").TeX)({
    packages: PACKAGES.map((name) => name.toLowerCase()),
    macros: EXTRA_COMMANDS,
    formatError: (_: unknown, error: { message: string }) => {
      throw new Error(error.message);
    },
  });
  if (face === "sans")
    InputJax.postFilters.add(({ data }: { data: { root: MmlNode } }) => {
      data.root.walkTree(makeSans);
    });
  const options = { fontData: fontOf(face), fontCache: "none", linebreaks: { inline: false } };
  const OutputJax = new (load("output/svg").SVG)(options);
  const { HTMLHandler } = load("handlers/html/HTMLHandler");
  const handler = new HTMLHandler(load("adaptors/liteAdaptor").liteAdaptor());
  return handler.create("", { InputJax, OutputJax });
}

function engine(face: Face): Engine {
  if (!engines.has(face)) engines.set(face, start(face));
  return engines.get(face)!;
}

/** Any engine but that of "sans", which changes the tree. */
const parser = (): Engine => engines.get("times") ?? engine("computer-modern");

/** @internal A formula's MathML tree. Bad TeX throws. */
export function parseTex(tex: string): MmlNode {
  // MathJax passes over these, and LaTeX does not.
  const bare = tex.replace(/\\[^]/g, "");
  if (bare.includes("%")) throw new Error("% starts a comment. Write \\%");
  if (bare.includes("^^")) throw new Error("Double exponent");
  if (/\\\\/.test(tex) && !/\\(begin|substack)/.test(tex))
    throw new Error("It has one backslash too many");
  const end = load("core/MathItem").STATE.COMPILED;
  return parser().convert(tex, { display: false, end }) as MmlNode;
}

/** @internal Whether TeX knows `\name`. */
export function isCommand(name: string): boolean {
  const [{ parseOptions }] = parser().inputJax as unknown as TeX<unknown, unknown, unknown>[];
  return Boolean(parseOptions.handlers.get("macro" as HandlerType).applicable(name));
}

const drawn = new Map<string, Formula>();

/** @internal */
export function drawTex(tex: string, face: Face): Formula {
  const key = `${face} ${tex}`;
  if (drawn.has(key)) return drawn.get(key)!;
  const adaptor = engine(face).adaptor as unknown as LiteAdaptor;
  const container = engine(face).convert(tex, { display: false }) as LiteElement;
  const [image] = adaptor.tags(container, "svg");
  const box: string = adaptor.getAttribute(image, "viewBox") ?? "0 0 0 0";
  const [, top, width, height] = box.split(" ").map((length) => Number(length) / 1000);
  const svg = adaptor
    .serializeXML(adaptor.firstChild(image) as LiteElement)
    // In a page, MathJax's style sheet would draw the rules of an array.
    .replace(/<(line|rect) data-(line|frame)=/g, '<$1 stroke-width="50" fill="none" data-$2=')
    .replace(/ (data-[\w-]+|class|xmlns)="[^"]*"/g, "");
  drawn.set(key, { svg, width, ascent: -top, descent: height + top });
  return drawn.get(key)!;
}
