/** The part of a label outside its formulas: which letters are variables, and how it is printed. */
import { splitScripts, type Script } from "./scripts.js";

export interface TextRun {
  text: string;
  script: Script;
  /** A variable is one letter, with its accents. TeX comes without its dollars. */
  kind: "text" | "variable" | "tex";
}

/** Follows a lone letter that is no variable, such as a panel's label. It has no width. */
export const UPRIGHT = "\u2060";

const LETTER = /([α-ωϑϕϖϱϵ]\p{M}*|[A-Za-z]\p{M}*)/u;

/**
 * Whether a letter is a variable, and so italic. Those of words are not, nor the article in "a run",
 * a label "(B)", a unit in "5 s", "µm" or "time (s)", or the letters of "paper's", "e.g.", "<b>" and "1e-5".
 */
function isVariable(before: string, letter: string, after: string, hasScript: boolean): boolean {
  if (after.startsWith(UPRIGHT)) return false;
  if (!/[A-Za-z]/.test(letter))
    return !/\p{Script=Greek}{4}/u.test(before + letter + after.slice(0, 3));
  if (/\p{Script=Latin}$/u.test(before) || /^\p{Script=Latin}/u.test(after)) return false;
  if (hasScript || letter.length > 1) return true;
  return !(
    (/[aAI]/.test(letter) &&
      before + after !== "" &&
      !/[=+−<>≤≥] ?$/.test(before) &&
      !/^ ?[=+−<>≤≥/(]/.test(after)) ||
    (/[<{]\/?$/.test(before) && /^[>}]/.test(after)) ||
    /^N\/A/.test(letter + after) ||
    (/(^|\s)[([]$/.test(before) && /^[)\]]/.test(after)) ||
    /\p{L}['’._]$|\d $|[\\µ°]$|\d μ$/u.test(before) ||
    /^[._:]\S|^\d/.test(after) ||
    (/\d$/.test(before) && /^(e[-+−]\d|[dD]\b)/.test(letter + after))
  );
}

/** What a keyboard lacks: minus signs, primes and quotation marks. A lone ū is u with an accent. */
function asPrinted(text: string, startsLabel: boolean): string {
  return text
    .replaceAll("\\$", "$")
    .normalize("NFC")
    .replace(/(?<![^\s([=,])-(?=\.?\d|∞)/g, (dash, at) => (at > 0 || startsLabel ? "−" : dash))
    .replace(
      /(?<=(?<![\p{L}'\\])\p{L})'{1,2}(?=$|[(,)]| [=<>])/gu,
      (marks) => "′″"[marks.length - 1],
    )
    .replace(/(?<![^\s(])"([^"]+)"(?![^\s).,;:])/g, "“$1”")
    .replace(/(?<!\p{Script=Latin})\p{Script=Latin}(?!\p{Script=Latin})/gu, (letter) =>
      /^.[\u0302-\u0304\u0307\u0308]$/.test(letter.normalize("NFD"))
        ? letter.normalize("NFD")
        : letter,
    );
}

export function proseRuns(part: string, startsLabel: boolean): TextRun[] {
  const pieces = splitScripts(asPrinted(part, startsLabel));
  return pieces.flatMap(({ text, script }, n) => {
    const runs: TextRun[] = [];
    let at = 0;
    text.split(LETTER).forEach((piece, i) => {
      const [before, after] = [text.slice(Math.max(0, at - 3), at), text.slice(at + piece.length)];
      at += piece.length;
      const hasScript = script !== "base" || (after === "" && n + 1 < pieces.length);
      const kind = i % 2 && isVariable(before, piece, after, hasScript) ? "variable" : "text";
      const clean = piece.replaceAll(UPRIGHT, "");
      if (kind === "text" && runs.at(-1)?.kind === "text") runs.at(-1)!.text += clean;
      else if (clean) runs.push({ text: clean, script, kind });
    });
    return runs;
  });
}
