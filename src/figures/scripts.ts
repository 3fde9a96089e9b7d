/**
 * Subscripts and superscripts in a string. A spec holds plain Unicode (ρₕ), which any viewer draws.
 * Where Unicode has no such character (the ∞ of ρ_∞), invisible marks delimit the script, and our
 * own renderers lower or raise it.
 */

export type Script = "base" | "sub" | "sup";

const SCRIPTS = {
  sub: { plain: "0123456789+−hijkmntx", small: "₀₁₂₃₄₅₆₇₈₉₊₋ₕᵢⱼₖₘₙₜₓ", mark: "\u2062" },
  sup: { plain: "0123456789+−n", small: "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", mark: "\u2063" },
};
const END_MARK = "\u2064";

function translate(text: string, from: string, to: string): string {
  return [...text].map((c) => (from.includes(c) ? to[from.indexOf(c)] : c)).join("");
}

/** Text lowered or raised. */
export function scripted(text: string, script: "sub" | "sup"): string {
  const { plain, small, mark } = SCRIPTS[script];
  const inUnicode = [...text].every((c) => plain.includes(c));
  return inUnicode ? translate(text, plain, small) : mark + text + END_MARK;
}

/** For a viewer that knows nothing of the marks: N^(−1.5) and ρ_∞. */
export function unmarked(text: string): string {
  return text.replace(/([\u2062\u2063])([^\u2064]*)\u2064/g, (_, mark: string, script: string) => {
    const isWord = /^(.|[\p{L}\p{N}\p{M}]+)$/u.test(script);
    return (mark === SCRIPTS.sub.mark ? "_" : "^") + (isWord ? script : `(${script})`);
  });
}

const SCRIPT_RUN = new RegExp(
  `(${Object.values(SCRIPTS)
    .map(({ small, mark }) => `[${small}]+|${mark}[^${END_MARK}]*${END_MARK}`)
    .join("|")})`,
);

/** Splits text into its ordinary, lowered and raised parts. */
export function splitScripts(text: string): { text: string; script: Script }[] {
  return text
    .split(SCRIPT_RUN)
    .filter((part) => part !== "")
    .map((part) => {
      for (const script of ["sub", "sup"] as const) {
        const { plain, small, mark } = SCRIPTS[script];
        if (part[0] === mark) return { text: part.slice(1, -1), script };
        if (small.includes(part[0])) return { text: translate(part, small, plain), script };
      }
      return { text: part, script: "base" };
    });
}
