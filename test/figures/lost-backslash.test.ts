import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { isCommand } from "../../src/figures/tex.js";
import { typeset } from "../../src/figures/text.js";
import { backslashWarning } from "../../src/workbook/kernel/hints.js";

const tex = String.raw;

/** What JavaScript makes of these characters between quotation marks. */
const asTyped = (source) => runInNewContext(`"${source}"`);

function isRefused(label) {
  try {
    return !typeset(label);
  } catch (error) {
    return /lost a backslash/.test(error.message);
  }
}

test.each(
  tex`$\kappa$|$\mu$|$\pi$|$ \kappa $|$2k\pi$|$d\mu$|$\kappa\mu\pi$|$D_{\mu}$|$u^{\star}$|$\Pi$
  |$x\in[0,1]$|$t\le 1$|$\pm1$|$\ln t$|$e^{\sin x}$|$a\cdot b$|$\nleq$|$\int u\,dx$|a $\le$ b`
    .split("|")
    .map((one) => one.trim()),
)("%s in an ordinary string is refused, and in a raw one is not", (source) => {
  expect(isRefused(asTyped(source))).toBe(true);
  expect(() => typeset(source)).not.toThrow();
});

test("every command of LaTeX and amsmath is caught, unless what is left is an honest product", () => {
  const { resolve } = createRequire(import.meta.url);
  const words = ["base/BaseMappings", "ams/AmsMappings"].flatMap((name) =>
    readFileSync(resolve(`@mathjax/src/js/input/tex/${name}.js`), "utf8").match(/[A-Za-z]+/g),
  );
  // In an ordinary string, \u and \x do not compile.
  const commands = [...new Set(words)].filter((name) => /^[^ux]/.test(name) && isCommand(name));
  expect(commands.length).toBeGreaterThan(700);
  for (const before of ["a ", "a", "2"]) {
    const unnoticed = commands.filter((name) => !isRefused(asTyped(`$${before}\\${name} b$`)));
    expect(unnoticed.sort().join(" ")).toBe("AA Im Pr Re S cr it sf wp");
    for (const name of unnoticed) expect(backslashWarning(`"$\\${name}$"`)).toContain(`\\${name}`);
  }
});

test.each(
  tex`$dx$|$dx\,dy$|$dxdy$|$e^{it}$|$e^{ikx}$|$e^{2\pi in x}$|$u_{tt} = u_{xx}$|$Re = 100$|$Pr$|$kT$
  |$x = gt^2$|$mp$|$xi$|$m u$|$t_{max}$|$t_{end}$|$x_{left}$|$u_{in}$|$E_{kin} + E_{int}$|$u_{i,min}$
  |$\rho_{cell}$|$u_{approx}$|$L^2_{loc}$|$div(u)$|$mass$|$const$|$domain$|$constraint$|$scale = 2$
  |$\mathrm{sin}$|$u_{\rm max}$|$\rm{max}$|$\text{pi in mu}$|$\operatorname{div} u$|pi, mu and kappa
  |in $ and in $ a day`
    .split("|")
    .map((one) => one.trim()),
)("%s is honest", (label) => {
  expect(() => typeset(label)).not.toThrow();
});

test("a cell warns of each backslash that a string drops, and of no other", () => {
  expect(backslashWarning(tex`1;` + "\n" + tex`f({ title: "$\|u\|$" })`)).toMatch(
    /^Line 2.* \\\| /,
  );
  expect(backslashWarning("`${a} \\alpha = ${b}`")).toContain(tex`\alpha`);
  const sound = [tex`"\\pi\n\t\"\u03c0"`, "String.raw`\\pi`", tex`/\d/; // \pi`, "`\\${a}`"];
  expect(sound.map(backslashWarning)).toEqual(sound.map(() => undefined));
});
