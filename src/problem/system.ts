import { withScope } from "../core/passes.js";
import { brief, checkKeys, declared, refuse } from "./checks.js";
import { checkDensity, FIELDS } from "./density.js";
import { isRectangle, rangesOf, scatter } from "./domain.js";
import { checkInteractions } from "./interaction.js";
import { eachSpecies, type Interactions, type Model, type SystemModel } from "./model.js";
import type { PlaneProblem, PlaneSystem } from "./plane-types.js";
import type { Problem, Species, System } from "./types.js";

/** The door: past it, every problem has a list of axes and a list of species. */
export function checkProblem(problem: Problem | System | PlaneProblem | PlaneSystem): SystemModel {
  if (Object(problem).species !== undefined) return checkSystem(problem as System);
  const model = checkDensity(problem as Problem);
  return { ...model, species: [model], names: [] };
}

function checkSystem(system: System): SystemModel {
  checkKeys("A problem with species", system, ["domain", "species", "H", "boundary"]);
  const { domain, species: given, H, boundary } = system;
  const names = typeof given === "object" && !Array.isArray(given) ? Object.keys(given ?? {}) : [];
  if (names.length === 0) {
    const example = "{ prey: { initial }, wolves: { initial } }";
    refuse("species", given, `it must hold them by name, as in ${example}`);
  }
  const named = names.map((name) => ({ name }));
  const species = eachSpecies(named, ({ name }) => checkSpecies(system, name, names));
  const axes = species[0].axes.map(({ domain, periodic }) => {
    const side = { kind: periodic ? "periodic" : "zero-flux" } as const;
    return { domain, periodic, sides: [side, side] };
  });
  for (const [a, name] of names.entries()) {
    if (species[a].axes.every(({ periodic }, d) => periodic === axes[d].periodic)) continue;
    const field = `The boundary of ${JSON.stringify(name)}`;
    refuse(field, given[name].boundary ?? boundary, "all species must be periodic, or none");
  }
  const initial: Model["initial"] = (x, y) =>
    species.reduce((sum, one) => sum + one.initial(x, y), 0);
  const total = checkDensity({ domain, H, initial });
  return {
    ...total,
    problem: system as never,
    axes,
    species,
    names,
    terms: [...new Set([...total.terms, ...species.flatMap(({ terms }) => terms)])],
    hasDirichlet: species.some((one) => one.hasDirichlet),
    closed: species.every((one) => one.closed),
    dissipative: species.every((one) => one.dissipative) && isReciprocal(species),
    forced: species.some((one) => one.forced),
  };
}

const SPECIES_FIELDS = FIELDS.filter((field) => field !== "domain");

function checkSpecies(
  { domain, species, H, boundary }: System,
  name: string,
  names: string[],
): Model {
  const own: Species = species[name];
  checkKeys("It", own, SPECIES_FIELDS);
  for (const field of ["W", "kernel"] as const) {
    const keyed = `it must be keyed by the species that it feels, as in { ${JSON.stringify(name)}: … }`;
    if (typeof own[field] === "function") refuse(field, own[field], keyed);
    if (own[field] !== undefined) checkKeys(field, own[field], names);
  }
  const from = (other: string): Pick<Problem, "W" | "kernel"> => ({
    W: own.W && Object.hasOwn(own.W, other) ? own.W[other] : undefined,
    kernel: own.kernel && Object.hasOwn(own.kernel, other) ? own.kernel[other] : undefined,
  });
  const source = own.source as (...values: unknown[]) => number;
  const planar = isRectangle(domain);
  const all: Record<string, number> = Object.fromEntries(names.map((other) => [other, 0]));
  const takesAll = typeof source === "function" && declared(source) >= (planar ? 5 : 4);
  const scope = { source, all, name };
  const withAll = planar
    ? withScope(
        scope,
        ({ source, all, name }) =>
          (x: number, y: number, t: number, rho: number) =>
            source(x, y, t, (all[name] = rho), all),
      )
    : withScope(
        scope,
        ({ source, all, name }) =>
          (x: number, t: number, rho: number) =>
            source(x, t, (all[name] = rho), all),
      );
  const model = checkDensity({
    domain,
    ...own,
    boundary: own.boundary ?? boundary,
    ...from(name),
    source: takesAll ? withAll : source,
  } as Problem);
  if (takesAll) checkNames(source, model, names);
  if (H && model.hasDirichlet && !model.H) {
    const need = "a Dirichlet side needs diffusion of the species' own, beside that of the total";
    refuse("H", model.H, need);
  }
  const crossTerms = names
    .map((other, index) => ({
      index,
      ...checkInteractions(other === name ? {} : from(other), model.axes),
    }))
    .filter(({ W, kernel }) => W ?? kernel);
  const kinds = (["W", "kernel"] as const).filter((term) => crossTerms.some((one) => one[term]));
  const terms = [...model.terms, "species", ...kinds];
  return { ...model, name, terms, crossTerms, reactants: takesAll ? { names, all } : undefined };
}

/** Calls the source once, to catch a name that `all` does not have. */
function checkNames(source: (...values: unknown[]) => number, model: Model, names: string[]): void {
  const asked: Record<string, number> = {};
  const get = (_: object, key: string | symbol): number =>
    typeof key === "string" ? (asked[key] = 1) : NaN;
  const all = new Proxy(Object.fromEntries(names.map((name) => [name, 0])), { get });
  try {
    source(...scatter(rangesOf(model), 1)[0], 0, 1, all);
  } catch {
    // The run will call it again, and report that with its place.
  }
  checkKeys("The source's `all`", asked, names);
}

/** Whether each pair acts on each other alike, so that the system is a gradient flow. */
function isReciprocal(species: readonly Model[]): boolean {
  const [[a, b], [c, d] = [0, 0]] = rangesOf(species[0]);
  const points = Array.from({ length: 32 }, (_, n) => (b - a) * ((n + Math.SQRT1_2) / 32) ** 3);
  const values = ({ W, kernel }: Interactions = {}): string[] =>
    points.map((z, n) => {
      const dy = ((z * (d - c)) / (b - a)) * (Math.sin(n) / 2);
      return brief((W?.(z / 2, dy) ?? 0) + (kernel?.value(a + z, b - z / 3) ?? 0), 10);
    });
  return species.every(({ crossTerms }, own) =>
    crossTerms.every((term) => {
      const back = species[term.index].crossTerms.find(({ index }) => index === own);
      return values(term).join() === values(back).join();
    }),
  );
}
