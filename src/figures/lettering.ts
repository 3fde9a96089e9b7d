/** Sets a line of text: which glyphs of which font go where. Lengths are in ems, and y is up. */
import { fileFor, font, mathItalic, type Cut, type Face } from "./fonts.js";
import { drawTex } from "./tex.js";
import { textRuns, words, type TextRun } from "./text.js";

/** Characters of one font file, or the drawing of a formula. */
export type Piece = { x: number; y: number; scale: number } & (
  { file: string; text: string } | { svg: string }
);

export interface Line {
  pieces: Piece[];
  width: number;
  /** How far the formulas reach from the baseline. */
  ascent: number;
  descent: number;
  /** The characters that no font has. Each is drawn as a box. */
  missing: string[];
}

/** As TeX sets them. */
const SCRIPT_SCALE = 0.707;
const RAISE = { base: 0, sub: -0.17, sup: 0.38 };
const AFTER_SCRIPT = 0.05;
const X_HEIGHT = 0.45;
/** In TeX's fonts a root sign hangs below the baseline, until it is raised. */
const [ROOT, ROOT_TOP] = [/[√∛∜]/, 0.8];

/** The extent of a stretch of one font. */
function measure(file: string, text: string): { width: number; ink: Ink } {
  const { unitsPerEm } = font(file);
  const { advanceWidth, bbox } = font(file).layout(text);
  const [left, right, top] = [bbox.minX, bbox.maxX, bbox.maxY].map((v) => v / unitsPerEm);
  return { width: advanceWidth / unitsPerEm, ink: { left, right, top } };
}

type Ink = { left: number; right: number; top: number };

/** For an accent, because the PDF writer leaves out text that has no width. */
function outline(file: string, mark: string): string {
  const [unit, { path }] = [1000 / font(file).unitsPerEm, font(file).layout(mark).glyphs[0]];
  return `<path d="${path.scale(unit, -unit).toSVG()}"/>`;
}

/** Adds a run of shorthand to the line, from x on, and returns where it ends. */
function setRun(line: Line, { text, script, kind }: TextRun, x: number, given: Cut): number {
  const [y, scale] = [RAISE[script], script === "base" ? 1 : SCRIPT_SCALE];
  const cut = kind === "variable" ? { ...given, italic: true } : given;
  const isMathItalic =
    kind === "variable" && !cut.bold && (cut.face !== "sans" || /^[^A-Za-z]/.test(text));
  const stretches: { file: string; text: string; marks: string }[] = [];
  for (const [, typed, marks] of text
    .replace(/(?<=\p{L})'(?=\p{L})/gu, "’")
    .matchAll(/(\P{M}|^)(\p{M}*)/gu)) {
    if (typed === "" || /\p{Cf}/u.test(typed)) continue;
    let character = isMathItalic ? mathItalic(typed) : typed.replace(/\s/, " ");
    if (!fileFor(character, cut)) {
      line.missing.push(character);
      character = "□";
    }
    const [file, last] = [fileFor(character, cut)!, stretches.at(-1)];
    const isApart = marks || last?.marks || ROOT.test(character + last?.text);
    if (last?.file === file && !isApart) last.text += character;
    else stretches.push({ file, text: character, marks });
  }
  for (const { file, text, marks } of stretches) {
    const { width, ink } = measure(file, text);
    const lift = ROOT.test(text) ? Math.max(0, ROOT_TOP - ink.top) : 0;
    line.pieces.push({ file, text, x, y: y + lift * scale, scale });
    for (const mark of marks.replace(/\p{Variation_Selector}/gu, "")) {
      const markFile = fileFor(mark, { ...cut, italic: false });
      if (!markFile) {
        line.missing.push(mark);
        continue;
      }
      const own = measure(markFile, mark).ink;
      const lean = cut.italic ? 0.08 : 0;
      const dx = (ink.left + ink.right - own.left - own.right) / 2 + lean;
      const dy = own.top > X_HEIGHT ? Math.max(0, ink.top - X_HEIGHT) : 0;
      line.pieces.push({
        svg: outline(markFile, mark),
        x: x + dx * scale,
        y: y + dy * scale,
        scale,
      });
    }
    // An italic letter may lean over its own width.
    x += scale * (kind === "variable" ? Math.max(width, ink.right) : width);
  }
  return x;
}

const lines = new Map<string, Line>();

export function setLine(label: string, cut: Cut): Line {
  const key = JSON.stringify([label, cut]);
  if (lines.has(key)) return lines.get(key)!;
  const line: Line = { pieces: [], width: 0, ascent: 0, descent: 0, missing: [] };
  let [x, scriptsAt] = [0, 0];
  textRuns(label).forEach((run, i, runs) => {
    const last = runs[i - 1]?.script ?? "base";
    if (run.script === "base" && last !== "base") x = line.width;
    // A superscript stands over the subscript that it follows.
    else if (run.script !== last) x = last === "base" ? (scriptsAt = x) : scriptsAt;
    if (run.kind === "tex") {
      const { svg, width, ascent, descent } = drawTex(run.text, cut.face);
      line.missing.push(...[...svg.matchAll(/<text[^>]*>([^<]*)/g)].map(([, text]) => text));
      line.pieces.push({ svg: svg.replace(/<text[^]*?<\/text>/g, BOX), x, y: 0, scale: 1 });
      line.ascent = Math.max(line.ascent, ascent);
      line.descent = Math.max(line.descent, descent);
      x += width;
    } else x = setRun(line, run, x, cut);
    line.width = Math.max(line.width, x + (run.script === "base" ? 0 : AFTER_SCRIPT));
  });
  if (lines.size > 10_000) lines.clear();
  lines.set(key, line);
  return line;
}

/** In place of a character that MathJax would leave to the viewer's fonts. */
const BOX = '<rect x="50" width="500" height="650" fill="none" stroke-width="40"/>';

/** The width of a label in the units of `size`. */
export function textWidth(label: string, size: number, face: Face = "computer-modern"): number {
  return size * setLine(label, { face, bold: false, italic: false }).width;
}

/** A label as one line, or as several that are at most `width` wide where its words allow. */
export function wrap(label: string, width: number, size: number, face: Face): string | string[] {
  const rows: string[] = [];
  for (const word of words(label)) {
    const longer = `${rows.at(-1)} ${word}`;
    if (rows.length > 0 && textWidth(longer, size, face) <= width) rows[rows.length - 1] = longer;
    else rows.push(word);
  }
  return rows.length === 1 ? rows[0] : rows;
}
