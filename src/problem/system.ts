import { brief, checkKeys, declared, messageOf, refuse } from "./checks.js";
import { isRectangle, scatter, type Range } from "./domain.js";
import { checkSingle, FIELDS, type Member, type Model } from "./model.js";
import type { PlaneProblem, PlaneSystem } from "./plane-types.js";
import type { Problem, Species, System } from "./types.js";

export function checkProblem(problem: Problem | System | PlaneProblem | PlaneSystem): Model {
  return Object(problem).species === undefined
    ? checkSingle(problem as Problem)
    : checkSystem(problem as System);
}

/** The members of a system, or the model itself. */
export function membersOf(model: Model): readonly Model[] {
  return model.species ?? [model];
}

/** Does `work`, and puts the name of the species before any error. */
export function forSpecies<T>(name: string | undefined, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (name === undefined || !(cause instanceof Error)) throw cause;
    cause.message = `In the species ${JSON.stringify(name)}: ${messageOf(cause)}`;
    throw cause;
  }
}

function checkSystem(system: System): Model {
  checkKeys("A problem with species", system, ["domain", "species", "H", "boundary"]);
  const { domain, species: given, H, boundary } = system;
  const names = typeof given === "object" && !Array.isArray(given) ? Object.keys(given ?? {}) : [];
  if (names.length === 0) {
    refuse(
      "species",
      given,
      "it must hold them by name, as in { prey: { initial }, wolves: { initial } }",
    );
  }
  const species = names.map((name) => forSpecies(name, () => checkMember(system, name, names)));
  const odd = species.find(
    (one) => JSON.stringify(closedLike(one)) !== JSON.stringify(closedLike(species[0])),
  );
  if (odd)
    refuse(
      `The boundary of ${JSON.stringify(odd.name)}`,
      given[odd.name].boundary ?? boundary,
      "all species must be periodic, or none",
    );
  const total = checkSingle({
    domain,
    H,
    boundary: closedLike(species[0]),
    initial: (x: number, y?: number) => species.reduce((sum, one) => sum + one.initial(x, y), 0),
  });
  return {
    ...total,
    species,
    terms: [...new Set(["species", ...total.terms, ...species.flatMap(({ terms }) => terms)])],
    hasDirichlet: species.some((one) => one.hasDirichlet),
    closed: species.every((one) => one.closed),
    dissipative: species.every((one) => one.dissipative) && isReciprocal(species),
    forced: species.some((one) => one.forced),
  };
}

/** A boundary that is periodic where this model's is, and else a wall. */
function closedLike({ periodic, axes = [] }: Model): Problem["boundary"] {
  const [left, bottom = left] = [periodic, ...axes.slice(1).map((axis) => axis.periodic)].map(
    (ring) => (ring ? "periodic" : "zero-flux"),
  );
  return left === bottom
    ? left
    : ({ left, right: left, bottom, top: bottom } as Problem["boundary"]);
}

function rangesOf({ domain, axes }: Model): Range[] {
  return axes?.map((axis) => axis.domain) ?? [domain];
}

function checkMember(
  { domain, species, H, boundary }: System,
  name: string,
  names: string[],
): Member {
  const own: Species = species[name];
  checkKeys(
    "It",
    own,
    FIELDS.filter((field) => field !== "domain"),
  );
  for (const field of ["W", "kernel"] as const) {
    if (typeof own[field] === "function") {
      refuse(
        field,
        own[field],
        `it must be keyed by the species that it feels, as in { ${JSON.stringify(name)}: … }`,
      );
    }
    if (own[field] !== undefined) checkKeys(field, own[field], names);
  }
  const from = (other: string): Pick<Problem, "W" | "kernel"> => ({
    W: own.W && Object.hasOwn(own.W, other) ? own.W[other] : undefined,
    kernel: own.kernel && Object.hasOwn(own.kernel, other) ? own.kernel[other] : undefined,
  });
  const source = own.source as (...values: unknown[]) => number;
  const planar = isRectangle(domain);
  const all: Record<string, number> = Object.fromEntries(names.map((other) => [other, 0]));
  const seesAll = typeof source === "function" && declared(source) >= (planar ? 5 : 4);
  const withAll = planar
    ? (x: number, y: number, t: number, rho: number) => source(x, y, t, (all[name] = rho), all)
    : (x: number, t: number, rho: number) => source(x, t, (all[name] = rho), all);
  const problem = {
    domain,
    ...own,
    boundary: own.boundary ?? boundary,
    ...from(name),
    source: seesAll ? withAll : source,
  } as Problem;
  const model = checkSingle(problem);
  if (seesAll) checkNames(source, model, all);
  if (H && model.hasDirichlet && !model.H) {
    refuse(
      "H",
      model.H,
      "a Dirichlet side needs diffusion of the species' own, beside that of the total",
    );
  }
  const felt = names.flatMap((other, index) => {
    const terms = from(other);
    if (other === name || (terms.W === undefined && terms.kernel === undefined)) return [];
    const ring = closedLike(model);
    return { index, model: checkSingle({ domain, boundary: ring, initial: () => 1, ...terms }) };
  });
  const terms = [...model.terms, "species", ...felt.flatMap((other) => other.model.terms)];
  return { ...model, name, problem, terms, felt, ...(seesAll && { company: { names, all } }) };
}

/** Calls the source once, to catch a name that `all` does not have. */
function checkNames(
  source: (...values: unknown[]) => number,
  model: Model,
  all: Record<string, number>,
): void {
  const asked: Record<string, number> = {};
  const get = (_: object, key: string | symbol): number =>
    typeof key === "string" ? (asked[key] = 1) : NaN;
  try {
    source(...scatter(rangesOf(model), 1)[0], 0, 1, new Proxy<typeof all>(all, { get }));
  } catch {
    // The run will call it again, and report that with its place.
  }
  checkKeys("The source's `all`", asked, Object.keys(all));
}

/** Whether each pair feels each other alike, so that the system is a gradient flow. */
function isReciprocal(species: readonly Member[]): boolean {
  const [[a, b], [c, d] = [0, 0]] = rangesOf(species[0]);
  const points = Array.from({ length: 32 }, (_, n) => (b - a) * ((n + Math.SQRT1_2) / 32) ** 3);
  const values = (model?: Model): string[] =>
    points.map((z, n) =>
      brief(
        (model?.W?.(z / 2, ((z * (d - c)) / (b - a)) * (Math.sin(n) / 2)) ?? 0) +
          (model?.kernel?.value(a + z, b - z / 3) ?? 0),
        10,
      ),
    );
  return species.every(({ felt }, own) =>
    felt!.every(({ index, model }) => {
      const back = species[index].felt!.find((other) => other.index === own);
      return values(model).join() === values(back?.model).join();
    }),
  );
}
