import { Basis } from "../../core/basis.js";
import { javaScript, type Machine } from "../../core/passes.js";
import { fluxes } from "../../core/scheme/fluxes.js";
import { Rates } from "../../core/step-limits.js";
import { Mixture } from "../../physics/mixture.js";
import type { Physics } from "../../physics/physics.js";
import { checkMonitors } from "../../solution/monitors.js";
import { translated } from "../../translator/machine.js";
import type { Method } from "../lines/direction.js";
import { interactionRadius } from "../explicit/laplacian.js";
import { methodOfLines } from "../explicit/method-of-lines.js";
import { ExplicitStepper } from "../explicit/stepper.js";
import { System } from "../explicit/system.js";
import { withSummary } from "../scheme.js";
import type { MethodOfLines, Scheme, Setup, Stepper } from "../scheme.js";
import { hybridAlong, stiffnessAlong } from "./along.js";
import { isBuiltIn, limiterPasses } from "./limiting.js";
import { checkParts, type DdgOptions, type DdgParts } from "./options.js";
import { formOf, laplacianSpectrum } from "./spectrum.js";
import { checkStable } from "./stiffness.js";

/** The scheme of Carrillo, Liu and Yu, with any of its parts swapped. */
export function ddg(options: DdgOptions = {}): Scheme {
  const partsFor = checkParts(options);
  return withSummary({
    name: "ddg",
    general: true,
    options,
    monitors: checkMonitors(options.monitors),
    settings: settingsOf(partsFor()),
    tableau: partsFor().tableau,
    start: (setup) => start(setup, partsFor(setup.degree)),
    lines: (physics) => lines(physics, partsFor(physics.space.degree)),
    vet({ degree }): void {
      const parts = partsFor(degree);
      const chosen = options.beta0 !== undefined || options.beta1 !== undefined;
      if (!chosen || parts.flux !== fluxes.ddg || parts.operator) return;
      const basis = new Basis(degree, parts.quadrature.rule(degree));
      checkStable([laplacianSpectrum(basis, parts)], parts, degree);
    },
  });
}

function settingsOf(parts: DdgParts): Scheme["settings"] {
  const { beta0, beta1, symmetry, delta, operator, flux, mobility } = parts;
  return {
    ...{ beta0, beta1, ...(symmetry !== 1 && { symmetry }), delta },
    ...(operator ? { operator: operator.name } : { flux: flux.name, mobility: mobility.name }),
    quadrature: parts.quadrature.name,
    correction: parts.correction.name,
    limiter: parts.limiter.name,
    stepper: parts.tableau.name,
    dirichlet: parts.dirichlet,
  };
}

function withRule(given: Physics, parts: DdgParts): Physics {
  const { degree } = given.space;
  return given.with(new Basis(degree, parts.quadrature.rule(degree)), parts.delta);
}

function methodOf(parts: DdgParts, stiffness: (physics: Physics, axis: number) => Rates): Method {
  return {
    along: (one) => hybridAlong(one, parts, stiffness(one.physics, one.lines.direction)),
    limiter: (rho, directions) => limiterPasses(rho, directions, parts),
    interaction: (physics, rounds) => interactionRadius(physics, formOf(parts), rounds),
  };
}

function onMachine<Built>(
  { path }: DdgParts,
  unknowns: number,
  build: (machine: Machine) => Built,
): Built {
  return path === "readable" ? build(javaScript) : translated(unknowns, build);
}

function start(setup: Setup, parts: DdgParts): Stepper {
  const members = setup.species.map((given) => withRule(given, parts));
  const shared = setup.shared && withRule(setup.shared, parts);
  const stiffness = members.map((one) => stiffnessAlong(one, parts));
  const method = methodOf(parts, (physics, axis) => stiffness[members.indexOf(physics)][axis]);
  const counts = { stages: 0, correctedStages: 0 };
  const stepper = onMachine(parts, setup.rho.length, (machine) => {
    const system = new System(machine, members, method, shared);
    const [{ schemes }] = system.species;
    const count = (): void => {
      counts.stages++;
      if (schemes[0].correction!.active || schemes[1]?.correction!.active) counts.correctedStages++;
    };
    return new ExplicitStepper(system, setup, {
      tableau: parts.tableau,
      needs: positivityNeeds(parts),
      actsInVacuum: parts.operator !== undefined,
      limitsVacuum: !isBuiltIn(parts.limiter),
      count,
    });
  });
  const freeEnergy = shared ? new Mixture(members, shared) : members[0];
  return Object.assign(stepper.load(setup.rho), {
    freeEnergy,
    counts,
    settings: settingsOf(parts),
  });
}

function positivityNeeds({ correction, limiter, operator }: DdgParts): string {
  return (
    `${operator ? "an operator that returns its flux, " : ""}the corrected flux and a limiter that ` +
    `keeps ρ_h ≥ 0, and this run has the correction "${correction.name}" and the limiter "${limiter.name}"`
  );
}

function lines(given: Physics, parts: DdgParts): MethodOfLines {
  const physics = withRule(given, parts);
  const method = methodOf(parts, () => new Rates());
  return onMachine(parts, physics.space.size, (machine) => methodOfLines(machine, physics, method));
}
