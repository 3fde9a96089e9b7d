/** Unicode's mathematical symbols, and what LaTeX calls them. */

/** The symbols that a label may name outside $…$, as in `\rho_\infty`. */
const SHORTHAND = `α alpha β beta γ gamma δ delta ε varepsilon ζ zeta η eta θ theta ι iota κ kappa
  λ lambda μ mu ν nu ξ xi π pi ρ rho σ sigma τ tau υ upsilon φ phi χ chi ψ psi ω omega Γ Gamma
  Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega ∞ infty ∂ partial ∇ nabla ∫ int
  ≤ leq ≥ geq ≈ approx ≠ neq ± pm × times · cdot ∗ ast ∈ in → to ← leftarrow ∝ propto ‖ Vert
  √ surd … ldots ✓ surd ⟨ langle ⟩ rangle`;

const OTHERS = `ϵ epsilon ϕ phi ϑ vartheta ϖ varpi ϱ varrho ς varsigma µ mu Υ Upsilon ∆ Delta
  Ω Omega ℓ ell ℏ hbar ħ hbar ℜ Re ℑ Im ℵ aleph ℘ wp ∑ sum ∏ prod ∮ oint ≪ ll ≫ gg ∓ mp ÷ div
  ⋅ cdot ∙ bullet ∘ circ ⋆ star ⊗ otimes ⊕ oplus ⊙ odot ∧ wedge ∨ vee ∩ cap ∪ cup ∖ setminus
  ∅ emptyset ∀ forall ∃ exists ¬ neg ∉ notin ∋ ni ⊂ subset ⊃ supset ⊆ subseteq ⊇ supseteq
  ≡ equiv ∼ sim ≃ simeq ≅ cong ≍ asymp ≐ doteq ≺ prec ≻ succ ⪯ preceq ⪰ succeq ⩽ leq ⩾ geq
  ⊥ perp ⟂ perp ⊤ top ∥ parallel ∣ mid ∠ angle △ triangle ↔ leftrightarrow ↑ uparrow ↓ downarrow
  ↗ nearrow ↘ searrow ↙ swarrow ↖ nwarrow ⇒ Rightarrow ⇐ Leftarrow ⇔ Leftrightarrow ↦ mapsto
  ⟶ longrightarrow ⟵ longleftarrow ⟹ Longrightarrow ⟺ Longleftrightarrow ⇀ rightharpoonup
  ⇌ rightleftharpoons ↪ hookrightarrow ⋯ cdots ⋮ vdots ⋱ ddots ⌊ lfloor ⌋ rfloor ⌈ lceil ⌉ rceil
  ⋃ bigcup ⋂ bigcap ⋄ diamond`;

function pairs(list: string): [symbol: string, name: string][] {
  return [...list.matchAll(/(\S) (\w+)/g)].map(([, symbol, name]) => [symbol, name]);
}

/** The TeX name of each symbol, without its backslash. */
export const TEX_NAMES: ReadonlyMap<string, string> = new Map(pairs(`${SHORTHAND} ${OTHERS}`));

/** The symbol of each name that the shorthand knows. */
export const NAMED_SYMBOLS: ReadonlyMap<string, string> = new Map(
  pairs(SHORTHAND)
    .reverse()
    .map(([symbol, name]) => [name, symbol]),
);

const under = (top: string, bottom: string): string =>
  `\\mathrel{\\raise0.35ex\\hbox{$${top}$}\\mkern-14mu\\lower0.7ex\\hbox{$\\${bottom}$}}`;

/** Symbols with no name of their own in LaTeX without packages. A space ends a command. */
const SPELT: Record<string, string> = {
  "−": "-",
  "′": "'",
  "″": "''",
  "°": "{}^{\\circ}",
  φ: "\\varphi ",
  ο: "o",
  ℎ: "h",
  "≔": ":=",
  "∬": "\\int\\!\\!\\int ",
  "∭": "\\int\\!\\!\\int\\!\\!\\int ",
  "≲": under("<", "sim"),
  "≳": under(">", "sim"),
  "⟦": "[\\![",
  "⟧": "]\\!]",
  "✗": "\\times ",
  ...Object.fromEntries([..."ΑΒΕΖΗΙΚΜΝΟΡΤΧ"].map((c, i) => [c, `\\mathrm{${"ABEZHIKMNOPTX"[i]}}`])),
};

const ALPHABETS: [letters: RegExp, command: string][] = [
  [/[ℂℍℕℙℚℝℤ𝔸-𝕫𝟘-𝟡]/u, "mathbb"],
  [/[ℬℰℱℋℐℒℳℛ𝒜-𝒵𝓐-𝓩]/u, "mathcal"],
  [/[𝐀-𝐳𝟎-𝟗]/u, "mathbf"],
  [/[𝐴-𝑧]/u, "mathnormal"],
];

/** The combining marks, by the TeX accent that draws each. */
export const ACCENTS: Record<string, string> = {
  "\u0300": "grave",
  "\u0301": "acute",
  "\u0302": "hat",
  "\u0303": "tilde",
  "\u0304": "bar",
  "\u0305": "overline",
  "\u0306": "breve",
  "\u0307": "dot",
  "\u0308": "ddot",
  "\u030c": "check",
  "\u0338": "not",
  "\u20d7": "vec",
};

/** Common commands from beyond amsmath and amssymb, in terms of those: a body, and its arguments. */
export const EXTRA_COMMANDS: Record<string, [body: string, count: number]> = {
  bm: ["\\boldsymbol{#1}", 1],
  llbracket: ["\\mathopen{[\\![}", 0],
  rrbracket: ["\\mathclose{]\\!]}", 0],
  coloneqq: ["\\mathrel{:=}", 0],
};

/** A character as TeX for mathematics, if it is a symbol that pdfLaTeX would not read. */
export function texOf(c: string): string | undefined {
  if (Object.hasOwn(SPELT, c)) return SPELT[c];
  if (TEX_NAMES.has(c)) return `\\${TEX_NAMES.get(c)} `;
  const [, command] = ALPHABETS.find(([letters]) => letters.test(c)) ?? [];
  if (command) return `\\${command}{${c.normalize("NFKC")}}`;
  if (/[₀-ₜᵢⱼ]/.test(c)) return `{}_{${c.normalize("NFKC").replace("−", "-")}}`;
  if (/[⁰-ⁿ]/.test(c)) return `{}^{${c.normalize("NFKC").replace("−", "-")}}`;
  return /[𝛢-𝜛]/u.test(c) ? texOf(c.normalize("NFKC")) : undefined;
}
