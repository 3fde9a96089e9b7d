/** Labels: text with TeX between dollars, and outside them a shorthand for scripts and Greek. */
import { proseRuns, UPRIGHT, type TextRun } from "./prose.js";
import { scripted, splitScripts } from "./scripts.js";
import { NAMED_SYMBOLS, TEX_NAMES } from "./symbols.js";
import { parseTex } from "./tex.js";
import { texToUnicode } from "./unicode-math.js";

export { UPRIGHT, type TextRun };

/** $…$ or $$…$$. The formula may hold dollars of its own, as in \text{for $x$}. */
const FORMULA = /(\$\$?)((?:\\(?:text\w*|mbox)\{(?:[^{}]|\{[^{}]*\})*\}|\\[^]|[^\\$])+?)\1/y;

/** Prices and units, as in "$5 to $10" and "cost ($), gain ($)", are not formulas. */
function isFormula(tex: string, next: string): boolean {
  if (/^[),/]/.test(tex) || (/^\s*\d/.test(tex) && /\d/.test(next))) return false;
  if (tex === tex.trim() || /[\\^]|_\{|^\n(u|abla)|(?!\n)\p{Cc}/u.test(tex)) return true;
  return /^\s.*\S.*\s$/s.test(tex) && !/\p{L}{2}/u.test(tex);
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

const ESCAPES = new Map([..."\b\f\n\r\t\v"].map((c, i) => [c, "bfnrtv"[i]]));
const COMMANDS = `bar beta bf big boldsymbol frac nabla neq nu rangle right rho rm tau text tfrac
  theta tilde times to varepsilon varphi vec alpha gamma delta epsilon lambda sigma omega infty
  partial sqrt mathcal mathbb mathrm mathbf cdot overline hat ell Delta Omega left`.split(/\s+/);
const COMMAND = new RegExp(`(?<![\\\\A-Za-z])(${COMMANDS.join("|")})(?![A-Za-z])`);

/** JavaScript reads "\frac" as a form feed and "rac", and "\alpha" as "alpha". Finds such a name. */
function lostBackslash(text: string, inFormula: boolean): string | undefined {
  for (const [, control, rest] of text.matchAll(/(\p{Cc})([a-z]*)/gu)) {
    const name = (ESCAPES.get(control) ?? "?") + rest;
    if (inFormula ? control !== "\n" || COMMANDS.includes(name) : isLost(name)) return name;
  }
  const symbols = text.replace(/\\(text\w*|math\w+|operatorname|mbox|begin|end)\s*\{[^{}]*\}/g, "");
  const name = inFormula ? COMMAND.exec(symbols)?.[1] : undefined;
  return name && name.length > 2 ? name : undefined;
}

/** Outside dollars, the names of the shorthand are restored, and a line may start with any word. */
function isLost(name: string): boolean {
  return COMMANDS.includes(name) && !NAMED_SYMBOLS.has(name);
}

function check(label: string, part: string, inFormula: boolean): void {
  const shown = label.replace(/\p{Cc}/gu, (c) => (ESCAPES.has(c) ? `\\${ESCAPES.get(c)}` : " "));
  const lost = lostBackslash(part, inFormula);
  if (lost) {
    throw new SyntaxError(
      `The label "${shown}" has lost a backslash before "${lost}". In a JavaScript string, ` +
        "write every backslash twice, or write the label as String.raw`…`.",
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

/** A label as an ASCII identifier: "ρ_h, t = 0" becomes "rho_h_t_0". */
export function identifier(label: string): string {
  return splitScripts(plainText(label))
    .map(({ text }) => text)
    .join(" ")
    .replace(/[^ -~]/gu, (c) => (c === "‖" ? " " : (TEX_NAMES.get(c) ?? c)))
    .replace(/[²³¹ᵢⱼ⁰-ₜℂ-ℳ]/g, (c) => c.normalize("NFKD"))
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .replace(/[^A-Za-z0-9]+/g, "_")
    .replace(/^_|_$/g, "");
}

export function escapeXml(text: string): string {
  return text.replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}
