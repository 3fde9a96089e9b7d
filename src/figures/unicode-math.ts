/** A formula as a line of Unicode, for viewers that have no TeX: ‖ρₕ − ρ̄‖, (a + b)/2, ℰ. */
import type { MmlNode } from "@mathjax/src/js/core/MmlTree/MmlNode.js";
import { scripted, unmarked } from "./scripts.js";
import { parseTex, textOf } from "./tex.js";

/** The combining form of each accent that MathJax sets over a letter. */
const MARKS: Record<string, string> = {
  "¯": "\u0304",
  "‾": "\u0304",
  "―": "\u0305",
  "^": "\u0302",
  ˆ: "\u0302",
  "~": "\u0303",
  "˜": "\u0303",
  "˙": "\u0307",
  "¨": "\u0308",
  ˇ: "\u030c",
  "˘": "\u0306",
  "→": "\u20d7",
};

/** Only the letters that common fonts have. */
const VARIANTS: [variant: RegExp, plain: string, special: string][] = [
  [/double-struck/, "CHNPQRZ", "ℂℍℕℙℚℝℤ"],
  [/script|calligraphic/, "BEFHILMR", "ℬℰℱℋℐℒℳℛ"],
];

const SPACED = /^[=<>≤≥≈≠∼≃≡≪≫∈∝→↦+−±∓×∗]$/;

function token(node: MmlNode): string {
  const text = textOf(node).replace(/[\u2061-\u2064]/g, "");
  const variant = String(node.attributes.get("mathvariant"));
  const [, plain, special] = VARIANTS.find(([name]) => name.test(variant)) ?? [];
  if (plain?.includes(text) && text.length === 1) return special![plain.indexOf(text)];
  return text.replace("∥", "‖").replaceAll("\u00a0", " ");
}

function row(nodes: MmlNode[]): string {
  return nodes.reduce((line, node) => {
    const text = flatten(node);
    const follows = /[^\s([{,]$/.test(line);
    if (node.kind === "mo" && SPACED.test(text) && follows) return `${line} ${text} `;
    if (node.kind === "mo" && text === ",") return `${line}, `;
    // The space that TeX leaves in "ln x".
    const isCall = node.kind === "mo" && textOf(node) === "\u2061";
    return line + (isCall ? " " : text);
  }, "");
}

function flatten(node: MmlNode): string {
  if (node.kind === "mspace")
    return parseFloat(String(node.attributes.get("width"))) > 0 ? " " : "";
  if (node.kind === "mphantom") return "";
  if (node.isToken) return token(node);
  const children = node.childNodes;
  const part = (i: number): string => (children[i] ? flatten(children[i]) : "");
  const grouped = (i: number): string =>
    /[ /]/.test(part(i).trim()) ? `(${part(i).trim()})` : part(i);
  const script = (i: number, level: "sub" | "sup"): string =>
    /^[′″‴]*$/.test(part(i)) ? part(i) : scripted(unmarked(part(i)).replaceAll(" ", ""), level);
  switch (node.kind) {
    case "mfrac":
      return `${grouped(0)}/${grouped(1)}${node.parent.childNodes.at(-1) === node ? "" : " "}`;
    case "msqrt":
      return `√${grouped(0)}`;
    case "mroot":
      return `${script(1, "sup")}√${grouped(0)}`;
    case "msub":
    case "munder":
      return part(0) + script(1, "sub");
    case "msup":
    case "mover": {
      const mark = /^\p{M}$/u.test(part(1)) ? part(1) : node.kind === "mover" && MARKS[part(1)];
      return mark ? part(0).replace(/^\P{M}/u, `$&${mark}`) : part(0) + script(1, "sup");
    }
    case "msubsup":
    case "munderover": {
      const scripts = [script(1, "sub"), script(2, "sup")];
      // Or the square of a norm would read ‖u‖_L²².
      if (unmarked(scripts[0]) !== scripts[0] && unmarked(scripts[1]) === scripts[1])
        scripts.reverse();
      return part(0) + scripts.join("");
    }
    case "mtable":
      return children.map(flatten).join("; ");
    case "mtr":
      return children.map(flatten).join(", ");
    default:
      return row(children);
  }
}

/** Scripts are as `scripted` writes them. */
export function texToUnicode(tex: string): string {
  return flatten(parseTex(tex))
    .replace(/ +/g, " ")
    .replace(/(?<=\p{L}) \(/gu, "(")
    .trim();
}
