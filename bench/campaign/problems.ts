/** Seeded random problems, each with a mesh that someone might try first. Many are too coarse. */
import { entropy, powerLaw, type Problem } from "fokker-planck-dg";

export type SchemeName = "ddg" | "implicitDg" | "finiteVolume";

export interface Case {
  /** JavaScript for the problem, so that a failure can be pasted into a script. */
  text: string;
  problem: Problem;
  scheme: SchemeName;
  cells: number;
  degree: number;
  tEnd: number;
  saveAt: number[];
}

/** A Weyl sequence through an integer hash, uniform on [0, 1). */
function generator(seed: number): () => number {
  let state = Math.imul(seed, 0x2c9277b5);
  return () => {
    let z = (state = (state + 0x9e3779b9) | 0);
    z = Math.imul(z ^ (z >>> 16), 0x85ebca6b);
    z = Math.imul(z ^ (z >>> 13), 0xc2b2ae35);
    return ((z ^ (z >>> 16)) >>> 0) / 2 ** 32;
  };
}

export function randomCase(seed: number): Case {
  const random = generator(seed);
  const rounded = (x: number): number => Number(x.toPrecision(3));
  const between = (a: number, b: number): number => rounded(a + (b - a) * random());
  const scale = (a: number, b: number): number => rounded(a * (b / a) ** random());
  const pick = <T>(...choices: T[]): T => choices[Math.floor(random() * choices.length)];

  const L = pick(1, 2, 2, 3, 4);
  const shifted = (): string => `(x + ${between(-L / 2, L / 2)})`;
  const bell = (x: string, width: number): string => `Math.exp(-((${x} / ${width}) ** 2))`;
  const peak = (): string => bell(shifted(), scale(0.06 * L, 0.6 * L));
  const wave = (most: number): string =>
    `Math.cos(${Math.ceil(most * random())} * Math.PI * ${shifted()} / ${L})`;
  const side = (): string =>
    pick('"zero-flux"', "{ dirichlet: 0 }", `{ dirichlet: ${between(0.1, 1.5)} }`);
  const boundary = pick("", "", "", '"periodic"', `{ left: ${side()}, right: ${side()} }`);
  const open = boundary.includes("dirichlet");
  const initial = pick(
    peak(),
    `${peak()} + ${between(0.2, 1)} * ${peak()}`,
    `Math.abs${shifted()} < ${between(0.1 * L, 0.5 * L)} ? 1 : 0`,
    `Math.max(1 - (${shifted()} / ${between(0.2 * L, 0.6 * L)}) ** 2, 0)`,
    `1 + ${scale(0.02, 1)} * ${wave(3)}`,
  );
  const periodicV = ["", `${scale(0.1, 2)} * ${wave(5)}`];
  const otherV = [
    `${scale(0.1, 4)} * ${shifted()} ** 2`,
    `${scale(0.2, 4)} * ((x / ${rounded(L / 2)}) ** 2 - 1) ** 2 / 4`,
    `${between(-2, 2)} * x`,
    `${scale(0.2, 2)} * Math.abs${shifted()}`,
    `${between(-2, 2)} * ${bell(shifted(), scale(0.04 * L, 0.4 * L))}`,
  ];
  const V = pick(...periodicV, ...(boundary === '"periodic"' ? [] : otherV));
  const kernel = pick(
    `${between(-3, 1)} * ${bell("x", scale(0.06 * L, 0.6 * L))}`,
    `${between(-2, 1)} * Math.max(1 - Math.abs(x) / ${between(0.1 * L, 0.6 * L)}, 0)`,
    `${scale(0.1, 2)} * x * x`,
    `x * x / 2 - ${scale(0.1, 1)} * Math.log(Math.abs(x))`,
    `${between(-1, 1)} * Math.abs(x)`,
  );
  const W = pick("", kernel);
  const linear = `entropy(${scale(0.005, 1)})`;
  const porous = `powerLaw({ m: ${pick(1.5, 2, 2, 3)}, nu: ${scale(0.02, 2)} })`;
  const H = pick(linear, linear, linear, porous, porous, open || !(V || W) ? linear : "");
  const source = random() < 0.05 ? `(x, t) => Math.exp(-t) * ${peak()}` : "";

  const ofX = (body: string): string => body && `(x) => ${body}`;
  const functions = { initial: ofX(initial), V: ofX(V), W: ofX(W) };
  const fields = Object.entries({ domain: `[${-L}, ${L}]`, ...functions, H, boundary, source });
  const given = fields.filter(([, value]) => value).map(([name, value]) => `${name}: ${value}`);
  const text = `{ ${given.join(", ")} }`.replaceAll("+ -", "- ");
  const tEnd = H ? scale(0.05, 5) : scale(0.05, 0.7);
  const scheme = pick<SchemeName>("ddg", "implicitDg", "finiteVolume");
  return {
    text,
    problem: new Function("entropy", "powerLaw", `return ${text}`)(entropy, powerLaw) as Problem,
    scheme,
    cells: pick(12, 16, 24, 32, 48, 64, 96) * (scheme === "finiteVolume" ? 2 : 1),
    degree: pick(1, 2, 2, 3, 4),
    tEnd,
    saveAt: pick([], [rounded(tEnd * between(0.05, 0.6))]),
  };
}
