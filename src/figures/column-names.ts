/** The names of a chart's columns in a CSV: as short as tells the series apart. */
import { splitScripts } from "./scripts.js";
import { ACCENTS, TEX_NAMES } from "./symbols.js";
import { plainText } from "./text.js";

/** The names of ASCII's signs, and of their printed forms. */
const SIGNS: ReadonlyMap<string, string> = new Map(
  `+ plus - minus − minus < lt > gt * star / over % percent ' prime ′ prime ″ prime_prime ~ tilde
  & and # hash @ at ! not ? query | abs ‖ norm = eq . point , comma : colon ; semicolon _ sub ^ sup
  ( open ) close [ open_square ] close_square " quote ° degree`
    .split(/\s+(?=\W)/)
    .map((pair) => pair.split(" ") as [string, string]),
);
/** These mostly set a label's parts off, and seldom tell two labels apart. */
const PUNCTUATION = /[=.,:;_()[\]"]/g;

/** A label with its scripts as words: "ρ_∞" is "ρ ∞". */
const flat = (label: string): string =>
  splitScripts(plainText(label))
    .map(({ text }) => text)
    .join(" ")
    .replace(/[²³¹ᵢⱼ⁰-ₜℂ-ℳ]/g, (c) => (TEX_NAMES.has(c) ? c : c.normalize("NFKD")));

const joined = (text: string): string => text.match(/[\p{L}\p{M}\p{N}]+/gu)?.join("_") ?? "";

/** A label as an ASCII identifier: "ρ_h, t = 0" becomes "rho_h_t_0". */
export function identifier(label: string): string {
  return joined(
    flat(label)
      .replace(/[^ -~]/gu, (c) => (c === "‖" ? " " : (TEX_NAMES.get(c) ?? c)))
      .normalize("NFD")
      .replace(/\p{M}/gu, "")
      .replace(/[^ -~]/g, " "),
  );
}

/** Every sign as a word. Letters of any alphabet stay, since pgfplots and pandas read them. */
function spelt(text: string): string {
  const word = (c: string): string => {
    const name = SIGNS.get(c) ?? ACCENTS[c] ?? TEX_NAMES.get(c);
    if (/[\p{L}\p{N}]/u.test(c)) return name ?? c;
    if (name) return ` ${name} `;
    return /[\p{M}\p{C}\s$\\{}]/u.test(c) ? c : ` u${c.codePointAt(0)!.toString(16)} `;
  };
  return joined(text.replace(/./gu, word));
}

/** For where D_0_5 does not tell "D = -0.5" from another label: D_minus_0_5, D_eq_minus_0_point_5. */
const SPELLINGS: ((label: string) => string)[] = [
  (label) => spelt(flat(label).replace(PUNCTUATION, " ")),
  (label) =>
    spelt(
      splitScripts(label)
        .map(({ text, script }) => (script === "base" ? text : ` ${script} ${text} `))
        .join(""),
    ),
];

const NEGATIVE = /(?<![\p{L}\p{N}])[-−] ?\.?\d/u;

/** A name for each label. Only labels that are the very same are told apart by a number. */
export function columnNames(labels: readonly string[]): string[] {
  let names = labels.map(identifier);
  for (const spell of SPELLINGS) {
    const isShared = names.map((name, i) =>
      names.some((other, j) => other === name && labels[j] !== labels[i]),
    );
    // Beside D_minus_1, the name D_2 would pass for D = 2.
    const hasSigns = labels.some((label, i) => isShared[i] && NEGATIVE.test(label));
    const hidesSign = (i: number): boolean =>
      hasSigns && NEGATIVE.test(labels[i]) && !names[i].includes("minus");
    names = names.map((name, i) => (isShared[i] || hidesSign(i) ? spell(labels[i]) : name));
  }
  const taken = new Set(names);
  return names.map((name, i) => {
    if (names.indexOf(name) === i) return name;
    let n = 2;
    while (taken.has(`${name}_${n}`)) n++;
    taken.add(`${name}_${n}`);
    return `${name}_${n}`;
  });
}
