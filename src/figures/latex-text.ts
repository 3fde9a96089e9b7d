/** A label as LaTeX that pdfLaTeX prints. Formulas pass through, and all else stays text. */
import { splitScripts } from "./scripts.js";
import { ACCENTS, EXTRA_COMMANDS, texOf } from "./symbols.js";
import { textRuns, type TextRun } from "./text.js";

const SPECIALS: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  '"': "\\texttt{\\char34}",
  "`": "\\textasciigrave{}",
  "–": "--",
  "\n": " ",
  "\u00a0": "~",
  "\u2009": "\\,",
  "\u202f": "\\,",
  // After the \\ that ends a row, these two would be read as its arguments.
  "[": "{[}",
  "*": "{*}",
};

/** What pdfLaTeX reads as UTF-8 with no package, and of that, what its default fonts lack. */
const KNOWN = /[\n -~¡-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-žȘ-ț‐-―‘’‚“”„†‡•‰‹›€™№]/u;
const NEEDS_T1 = /[ĄąĘęĮįŲųÐðÞþĐđŊŋ«»‹›‚„]/;
/** Commands that MathJax draws, and that LaTeX has only with a further package. */
const BEYOND_AMS =
  /^\\(sym[a-z]+|math(up|[bs]f[a-z]+)|oiii?nt|omicron|iddots|(over|under)paren|stackbin)$/;

/** LaTeX for a part of a label, and whether it belongs between dollars. */
type Part = [isMath: boolean, tex: string];

function accented(tex: string, marks: string): string {
  return [...marks].reduce(
    (inner, mark) => (mark in ACCENTS ? `\\${ACCENTS[mark]}{${inner.trim()}}` : inner),
    tex,
  );
}

function character(c: string, marks: string): Part {
  const symbol = "<>|".includes(c) ? c : texOf(c);
  if (symbol) return [true, accented(symbol, marks)];
  const own =
    SPECIALS[c] ?? ("&%$#_{}".includes(c) ? `\\${c}` : c.replace(/\p{Cf}/u, "").replace(/\s/, " "));
  const text = NEEDS_T1.test(c) ? `{\\fontencoding{T1}\\selectfont ${c}}` : own;
  return accented("", marks) ? [true, accented(`\\mbox{${text}}`, marks)] : [false, text];
}

const CLUSTER = /(\P{M})(\p{M}*)/gu;
const POWER = /(?<![\w.])(-?\d+(?:\.\d+)?e[+-]\d+)(?![\w])/;

function number(text: string): string {
  return text.replace(/e\+?(.*)/, "\\times10^{$1}");
}

function words(text: string): Part[] {
  return text.split(POWER).flatMap((piece, i): Part[] =>
    i % 2
      ? [[true, number(piece)]]
      : [...piece.matchAll(CLUSTER)].map(([, c, marks], n, all) =>
          // Two hyphens would become a dash.
          c === "-" && all[n + 1]?.[1] === "-" ? [false, "-{}"] : character(c, marks),
        ),
  );
}

/** A formula as it was written, but with TeX for its Unicode. It may be within \text there. */
function formula(tex: string): string {
  const spelt = (text: string): string =>
    text.replace(/(\\[A-Za-z]+|\P{M})(\p{M}*)/gu, (whole, c: string, marks: string, at: number) => {
      if (/^[ -~]+$/.test(whole)) return { "\\lt": "<", "\\gt": ">" }[whole] ?? whole;
      const own = texOf(c) ?? (/^[ -~]/.test(c) ? c : `\\mbox{${join([character(c, "")])}}`);
      if (/^['-]+$/.test(whole.replace(c, own))) return own;
      const command = `\\ensuremath{${accented(own, marks).trim()}}`;
      // Braces make it one argument, but would take a relation's spaces away.
      const isSpaced = /^\p{Sm}$/u.test(whole) && !/[_^] ?$/.test(text.slice(0, at));
      return isSpaced ? command : `{${command}}`;
    });
  return splitScripts(tex)
    .map(({ text, script }) =>
      script === "base" ? spelt(text) : `${MARK[script]}{${spelt(text)}}`,
    )
    .join("");
}

const MARK = { sub: "_", sup: "^" };

function partsOf({ text, kind }: TextRun): Part[] {
  if (kind === "text") return words(text);
  if (kind === "tex") return [[true, formula(text)]];
  const [letter, ...marks] = text;
  return [[true, accented(texOf(letter) ?? letter, marks.join(""))]];
}

function merged(parts: readonly Part[]): Part[] {
  const stretches: Part[] = [];
  for (const [isMath, tex] of parts) {
    const last = stretches.at(-1);
    // A prime after a script, or a second script, would be a double superscript.
    if (last?.[0] === isMath)
      last[1] += isMath && /\}$/.test(last[1]) && tex[0] === "'" ? `{}${tex}` : tex;
    else stretches.push([isMath, tex]);
  }
  return stretches.map(([isMath, tex]) => [
    isMath,
    isMath ? tex.replace(/(?<=\\[A-Za-z]+) (?=[_^]|$)/g, "") : tex,
  ]);
}

function join(parts: readonly Part[]): string {
  return merged(parts)
    .map(([isMath, tex]) => (isMath ? `$${tex}$` : tex))
    .join("");
}

/** Words in a script. */
function upright(tex: string): string {
  return /^[A-Za-z\d,]*$/.test(tex) ? `\\mathrm{${tex}}` : `\\mbox{\\scriptsize ${tex}}`;
}

/** Any label as LaTeX that prints it. A number is set as mathematics, with its power of ten. */
export function latex(label: string): string {
  if (/^[-−]?\d+\.?\d*(e[+-]?\d+)?$/.test(label)) return `$${number(label.replace("−", "-"))}$`;
  if (/^-?Infinity$/.test(label)) return `$${label.replace("Infinity", "\\infty")}$`;
  const runs = textRuns(label);
  const parts: Part[] = [];
  for (let i = 0, used = ""; i < runs.length;) {
    const { script, kind } = runs[i];
    if (script === "base") {
      parts.push(...partsOf(runs[i++]));
      used = kind === "tex" || /['^]/.test(parts.at(-1)?.[1] ?? "") ? "_^" : "";
      continue;
    }
    const inner: Part[] = [];
    while (runs[i]?.script === script) inner.push(...partsOf(runs[i++]));
    const tex = merged(inner)
      .map(([isMath, one]) => (isMath || /^[\d.,+=/()]*$/.test(one) ? one : upright(one)))
      .join("");
    const mark = MARK[script];
    parts.push([true, `${used.includes(mark) ? "{}" : ""}${mark}{${tex}}`]);
    used += mark;
  }
  // LaTeX's \mathbb has only capitals, and prints another symbol for the 1 of an indicator.
  return join(parts).replace(/\\mathbb(?:\{1\}| ?1)/g, "{1\\mkern-4.5mu\\mathrm{l}}");
}

/** The comment and the definitions that a file with these labels starts with. */
export function preamble(needs: string, labels: readonly string[]): string[] {
  const distinct = [...new Set(labels)];
  const body = distinct.map(latex).join("");
  const commands = new Set(body.match(/\\[A-Za-z]+/g));
  const foreign = [
    ...[...new Set(body)].filter((c) => !KNOWN.test(c)),
    ...[...commands].filter((name) => BEYOND_AMS.test(name)),
  ].join(" ");
  if (foreign)
    console.warn(`pdfLaTeX needs a package to print ${foreign}. They are saved as they are.`);
  const hasFormula = distinct.flatMap(textRuns).some(({ kind }) => kind === "tex");
  return [
    `% Needs \\usepackage{${needs}${hasFormula ? ", amsmath, amssymb" : ""}}.`,
    // So that ℝ is printed without amssymb too.
    ...(body.includes("\\mathbb")
      ? ["\\providecommand{\\mathbb}[1]{\\mbox{\\usefont{U}{msb}{m}{n}#1}}%"]
      : []),
    ...(commands.has("\\mathscr") ? ["\\providecommand{\\mathscr}{\\mathcal}%"] : []),
    ...Object.entries(EXTRA_COMMANDS)
      .filter(([name]) => commands.has(`\\${name}`))
      .map(([name, [tex, count]]) => `\\providecommand{\\${name}}[${count}]{${tex}}%`),
  ];
}
