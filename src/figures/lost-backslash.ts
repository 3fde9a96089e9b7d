/** JavaScript reads "\frac" as a form feed and "rac", and "\kappa" as "kappa". This finds the traces. */
import { NAMED_SYMBOLS } from "./symbols.js";
import { isCommand } from "./tex.js";
import { texToUnicode } from "./unicode-math.js";

/** The letter that follows the backslash, for each control character that has one. */
export const ESCAPES = new Map([..."\b\f\n\r\t\v"].map((c, i) => [c, "bfnrtv"[i]]));

/** With one backslash, these leave a control character or do not compile. */
const LEAVES_NO_WORD = /^[bfnrtvux]/;
/** The arguments in which a word is a word. */
const WORDS =
  /\\(text\w*|math\w+|operatorname\*?|[mh]box|begin|end)\s*\{[^{}]*\}|\\(rm|bf|it|sf|tt)\b[^}]*/g;
/** Names of symbols that a script mostly uses as words, as in E_{int} and u_{in}. */
const SUBSCRIPTS = /^(in|int|sim|mid|top|bot|sum|prod|div|parallel|approx|cap|neg)$/;

/** A Greek letter, ∞, ∂ or ∇: no product of variables is spelt so. */
const isLetter = (name: string): boolean => /[\p{L}∞∂∇]/u.test(NAMED_SYMBOLS.get(name) ?? "");

function isSymbol(name: string): boolean {
  try {
    return /^[^\sA-Za-z()]$/u.test(texToUnicode(`\\${name}`));
  } catch {
    return false; // It wants arguments.
  }
}

/** Names that are honest as letters, as in e^{in\theta}, unless they stand where the command would. */
const INFIX = /^(in|le|ge|lt|gt|ll|gg|wr|div)$/;
const PREFIX = /^(lg|mp)$/;

function standsAsCommand(name: string, before: string, after: string): boolean {
  if (!INFIX.test(name) && !PREFIX.test(name)) return name.length > 2 || /^(ln|pm)$/.test(name);
  // Whoever kept one backslash has most likely kept them all.
  if ((before + after).includes("\\")) return false;
  // The left side may be in the text, as in "error $\le 1$".
  if (/^(in|le|ge|ll|gg)$/.test(name) && before.trim() === "") return true;
  const hasLeft = PREFIX.test(name) || /[\p{L}\d)\]}|']\s*$/u.test(before);
  return hasLeft && /^(\s+[^\s=<>+,)}/]|[\d[({|-])/.test(after);
}

/** The command that ends a run of letters. "2k\pi" has become "2kpi", so it need not start it. */
function lostIn(word: string, before: string, after: string): string | undefined {
  const isScript = /[_^]\{(\w+, ?)*$/.test(before) && /^(, ?\w+)*\}/.test(after);
  for (let start = 0; start < word.length - 1; start++) {
    const [head, name] = [word.slice(0, start), word.slice(start)];
    if (!isCommand(name)) continue;
    if (LEAVES_NO_WORD.test(name) && (head || name.length === 2)) continue;
    // A short name after a syllable ends a word, as in "domain" and "point".
    if (/.[aeou]|[aeou]./.test(head) && name.length < 4 && !lostIn(head, before, " x")) continue;
    if (isLetter(name)) return name;
    if (isScript) {
      if (!head && !SUBSCRIPTS.test(name) && isSymbol(name)) return name;
    } else if (standsAsCommand(name, before + head, after)) return name;
  }
  return undefined;
}

/** @internal The name of a command that has lost its backslash, in a formula or in the text around it. */
export function lostBackslash(text: string, inFormula: boolean): string | undefined {
  for (const [, control, rest] of text.matchAll(/(\p{Cc})([A-Za-z]*)/gu)) {
    const name = (ESCAPES.get(control) ?? "?") + rest;
    // Outside dollars, the names of the shorthand are restored, and a line may start with any word.
    const isLost = inFormula
      ? control !== "\n" || isCommand(name)
      : control !== "\n" && rest !== "" && !NAMED_SYMBOLS.has(name) && isCommand(name);
    if (isLost) return name;
  }
  if (!inFormula) return undefined;
  const symbols = text.replace(WORDS, "{}");
  for (const { 0: word, index } of symbols.matchAll(/(?<![\\A-Za-z])[A-Za-z]{2,}/g)) {
    const name = lostIn(word, symbols.slice(0, index), symbols.slice(index + word.length));
    if (name) return name;
  }
  return undefined;
}
