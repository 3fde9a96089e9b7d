/** The fonts come with the package, so that a figure is the same on every machine. */
import { createRequire } from "node:module";
import type { Font } from "fontkit";

const require = createRequire(import.meta.url);

/** What a spec names, for viewers that bring their own fonts. */
export const FAMILIES = {
  "computer-modern": "CMU Serif, Latin Modern Roman, Georgia, serif",
  times: "Times New Roman, Times, Liberation Serif, serif",
  sans: "CMU Sans Serif, Latin Modern Sans, Helvetica, Arial, sans-serif",
};

export type Face = keyof typeof FAMILIES;

/** The face that stands in for a CSS font family. */
export function faceOf(family: string = ""): Face {
  if (/times|termes|tinos/i.test(family)) return "times";
  return /sans|helvetica|arial|verdana/i.test(family) ? "sans" : "computer-modern";
}

export interface Cut {
  face: Face;
  bold: boolean;
  italic: boolean;
}

function textFiles({ face, bold, italic }: Cut): string[] {
  const cmu = (name: string): string =>
    `computer-modern/fonts/cmu-${name}-${bold ? 700 : 500}-${italic ? "italic" : "roman"}.ttf`;
  if (face !== "times") return [cmu(face === "sans" ? "sans-serif" : "serif")];
  const style = `${bold ? 700 : 400}-${italic ? "italic" : "normal"}`;
  return ["latin", "latin-ext", "greek", "cyrillic", "vietnamese"].map(
    (range) => `@fontsource/tinos/files/tinos-${range}-${style}.woff`,
  );
}

/** The files in which MathJax keeps its glyphs, so that `ρ_h` and `$\rho_h$` look alike. */
function mathFiles(face: Face): string[] {
  const newcm = ["n", "ds", "s", "m", "sy", "ar", "mm"].map(
    (range) => `newcm-font/chtml/woff2/mjx-ncm-${range}`,
  );
  const termes = ["n", "ds", "s", "sy", "ar"].map(
    (range) => `termes-font/chtml/woff2/mjx-gt-${range}`,
  );
  return (face === "times" ? termes : newcm).map((file) => `@mathjax/mathjax-${file}.woff2`);
}

const LAST_RESORT = "dejavu-fonts-ttf/ttf/DejaVuSans.ttf";

const opened = new Map<string, Font>();

export function fontPath(file: string): string {
  return require.resolve(file);
}

export function font(file: string): Font {
  if (!opened.has(file)) opened.set(file, require("fontkit").openSync(fontPath(file)));
  return opened.get(file)!;
}

/** The first font that has a character, if any has. */
export function fileFor(character: string, cut: Cut): string | undefined {
  const isMath = /[\p{Sm}\u20d7\u2016\u2032\u2100-\u214f\u{1d400}-\u{1d7ff}]/u.test(character);
  const [text, math] = [textFiles(cut), mathFiles(cut.face)];
  const files = isMath ? [...math, ...text] : [...text, ...math];
  const code = character.codePointAt(0)!;
  return [...files, LAST_RESORT].find((file) => font(file).hasGlyphForCodePoint(code));
}

/** Unicode's mathematical italic of a Latin or a small Greek letter. */
export function mathItalic(letter: string): string {
  if (letter === "h") return "ℎ";
  const code = letter.codePointAt(0)!;
  if (/[A-Z]/.test(letter)) return String.fromCodePoint(0x1d434 + code - 0x41);
  if (/[a-z]/.test(letter)) return String.fromCodePoint(0x1d44e + code - 0x61);
  if (/[α-ω]/.test(letter)) return String.fromCodePoint(0x1d6fc + code - 0x3b1);
  return String.fromCodePoint(0x1d716 + "ϵϑϰϕϱϖ".indexOf(letter));
}
