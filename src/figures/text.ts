/** Labels: text with TeX between dollars, and outside them a shorthand for scripts and Greek. */
import { ESCAPES, lostBackslash } from "./lost-backslash.js";
import { proseRuns, UPRIGHT, type TextRun } from "./prose.js";
import { scripted } from "./scripts.js";
import { NAMED_SYMBOLS } from "./symbols.js";
import { isCommand, parseTex } from "./tex.js";
import { texToUnicode } from "./unicode-math.js";

export { UPRIGHT, type TextRun };

/** $…$ or $$…$$. The formula may hold dollars of its own, as in \text{for $x$}. */
const FORMULA = /(\$\$?)((?:\\(?:text\w*|mbox)\{(?:[^{}]|\{[^{}]*\})*\}|\\[^]|[^\\$])+?)\1/y;

const isLost = (word: string): boolean => lostBackslash(word, true) !== undefined;

/** Prices and units, as in "$5 to $10" and "cost ($), gain ($)", are not formulas. */
function isFormula(tex: string, next: string): boolean {
  if (/^[),/]/.test(tex) || (/^\s*\d/.test(tex) && /\d/.test(next))) return false;
  if (tex === tex.trim() || /[\\^]|_\{|(?!\n)\p{Cc}/u.test(tex)) return true;
  if (tex.match(/\n[A-Za-z]+/g)?.some((rest) => isCommand(`n${rest.trim()}`))) return true;
  // A word makes it text, unless it is a command that has lost its backslash, as in "$ kappa $".
  return /^\s.*\S.*\s$/s.test(tex) && (tex.match(/\p{L}{2,}/gu) ?? []).every(isLost);
}

/** Text and formulas in turn: the formulas, without their $…$ or \(…\), have the odd indices. */
function splitFormulas(typed: string): string[] {
  const label = typed.replace(/(?<!\\)\\\(([^$]+?)\\\)/g, (_, tex: string) => `$${tex.trim()}$`);
  const parts: string[] = [];
  let start = 0;
  for (const { index } of label.matchAll(/(?<!\\)\$/g)) {
    FORMULA.lastIndex = index;
    const match = index >= start && FORMULA.exec(label);
    if (!match || !isFormula(match[2], label[FORMULA.lastIndex] ?? "")) continue;
    parts.push(label.slice(start, index), match[2]);
    start = FORMULA.lastIndex;
  }
  return [...parts, label.slice(start)];
}

function check(label: string, part: string, inFormula: boolean): void {
  const shown = label.replace(/\p{Cc}/gu, (c) => (ESCAPES.has(c) ? `\\${ESCAPES.get(c)}` : " "));
  const lost = lostBackslash(part, inFormula);
  if (lost) {
    throw new SyntaxError(
      `The label "${shown}" has lost a backslash before "${lost}". In a JavaScript string, ` +
        "write every backslash twice, or write the label as String.raw`…`. " +
        "(If you mean those letters, put spaces between them, or write a word as \\mathrm{…}.)",
    );
  }
  try {
    if (inFormula) parseTex(part);
  } catch (error) {
    throw new SyntaxError(
      `Bad TeX in the label "${shown}": ${(error as Error).message}. ` +
        "(For a dollar sign, write \\$.)",
      { cause: error },
    );
  }
}

function isTex(text: string): boolean {
  try {
    return Boolean(parseTex(text));
  } catch {
    return false;
  }
}

/** Stretches of words that are not prose: "\|\rho_h - \bar\rho\|" in "error \|\rho_h - \bar\rho\|". */
const SYMBOLIC = (() => {
  const word = String.raw`(?!\(?\p{L}{2,}[.,;:)]*(?:\s|$))(?:\{[^{}]*\}|\S)+`;
  return new RegExp(String.raw`(?<!\S)(${word}(?: ${word})*)`, "u");
})();

/** TeX that the shorthand lacks is a formula even without dollars. A path such as C:\data is not. */
function splitBareTex(text: string): string[] {
  const isRich = (part: string): boolean =>
    [...part.matchAll(/\\([A-Za-z]+|[|{,;])/g)].some(([, name]) => !NAMED_SYMBOLS.has(name));
  if (!isRich(text) || text.length > 300) return [text];
  const parts = [""];
  text.split(SYMBOLIC).forEach((part, i) => {
    if (i % 2 && isRich(part) && !/\$|^\w:\\/.test(part) && isTex(part)) parts.push(part, "");
    else parts[parts.length - 1] += part;
  });
  return parts;
}

/** With one backslash, JavaScript reads "\beta" as a backspace and "eta". SVG forbids such characters. */
function withoutControls(text: string): string {
  return text.replace(
    /([\p{Cc}\p{Zl}\p{Zp}])([a-z]*)/gu,
    (whole, control: string, rest: string) =>
      NAMED_SYMBOLS.get(ESCAPES.get(control) + rest) ?? (control === "\n" ? whole : ` ${rest}`),
  );
}

/** Without braces a script is one character that ends its word, so `my_flux` stays as it is. */
function shorthand(text: string): string {
  return text
    .replace(/\\([A-Za-z]+)/g, (whole, name: string) => NAMED_SYMBOLS.get(name) ?? whole)
    .replace(
      /(?<=\S)([_^])(?:\{([^{}]+)\}|([\p{L}\d∞*+])(?![\p{L}\d_]))/gu,
      (_, sign: string, group: string | undefined, single: string) =>
        scripted((group ?? single).replaceAll("-", "−"), sign === "_" ? "sub" : "sup"),
    );
}

/** Text, with its shorthand in Unicode, and checked formulas in turn. */
function partsOf(label: string): string[] {
  return splitFormulas(label).flatMap((part, i) => {
    check(label, part, i % 2 === 1);
    if (i % 2) return part.replace(/\s+/g, " ").replace(/^ |(?<!\\) $/g, "");
    return splitBareTex(withoutControls(part)).map((one, j) => (j % 2 ? one : shorthand(one)));
  });
}

/** A label as a spec holds it: `ρ_h` and `10^{-3}` in Unicode, and formulas between dollars. */
export function typeset(label: string): string {
  return partsOf(label)
    .map((part, i) => (i % 2 ? `$${part}$` : part))
    .join("");
}

/** A label all in Unicode, formulas too, with scripts as `scripted` writes them. */
export function plainText(label: string): string {
  return partsOf(label)
    .map((part, i) => (i % 2 ? texToUnicode(part) : part.replaceAll("\\$", "$")))
    .join("");
}

/** The words of a label, between which a line may break. A formula is not broken. */
export function words(label: string): string[] {
  const hidden = partsOf(label).map((part, i) =>
    i % 2 ? `$${part.replaceAll(" ", "\0")}$` : part,
  );
  return hidden
    .join("")
    .split(" ")
    .map((word) => word.replaceAll("\0", " "));
}

/** Splits a label into formulas, and into ordinary, lowered and raised words and variables. */
export function textRuns(label: string): TextRun[] {
  return partsOf(label).flatMap((text, i): TextRun[] =>
    i % 2 ? [{ text, script: "base", kind: "tex" }] : proseRuns(text, i === 0),
  );
}

export function escapeXml(text: string): string {
  return text.replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}
