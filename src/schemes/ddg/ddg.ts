import { Basis } from "../../core/basis.js";
import { Mixture, pieces } from "../../physics/mixture.js";
import type { Physics } from "../../physics/physics.js";
import { checkMonitors } from "../../solution/monitors.js";
import { ExplicitStepper } from "../explicit/explicit-stepper.js";
import { Rates } from "../explicit/rates.js";
import { ShuOsherStages } from "../explicit/shu-osher.js";
import { StagesTogether } from "../explicit/together.js";
import { fluxes, mobilities } from "../paper/fluxes.js";
import { Hybrid } from "../paper/hybrid.js";
import { CellLimiter, limiters } from "../paper/limiters.js";
import { PaperTransport, type Transport } from "../paper/semi-discrete.js";
import type { Ends, WeakForm } from "../paper/weak-form.js";
import { withSummary } from "../scheme.js";
import type { MethodOfLines, Scheme, Setup, Stepper } from "../scheme.js";
import { tunedStages } from "../tuned/tuned.js";
import { weighBy, withMobility } from "./mobility.js";
import { weakForm } from "./operator.js";
import { checkParts, type DdgOptions, type DdgParts } from "./options.js";
import { hybridInPlane } from "./plane.js";
import { PressureTransport } from "./pressure-form.js";
import { laplacianSpectrum } from "./spectrum.js";
import { checkStable, measureStiffness } from "./stiffness.js";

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

function transportOf(physics: Physics, parts: DdgParts): Transport {
  const { mobility } = physics;
  const arithmetic = parts.mobility === mobilities.arithmetic;
  const formWith = (ends: Ends, diffuses?: boolean): WeakForm => {
    const form = weakForm(physics.elements, parts, ends);
    if (mobility && diffuses) weighBy(form, mobility.perDensity);
    else if (mobility) withMobility(form, physics, physics.capacity < Infinity && arithmetic);
    return form;
  };
  return physics.open && parts.dirichlet === "pressure"
    ? new PressureTransport(physics, arithmetic, formWith)
    : new PaperTransport(physics, parts.beta0, formWith);
}

function hybrid(physics: Physics, parts: DdgParts): Hybrid {
  const transport = transportOf(physics, parts);
  const rates = new Rates(measureStiffness(physics, parts, transport.ends, parts.tableau));
  return new Hybrid(physics, transport, rates, parts);
}

function start(setup: Setup, parts: DdgParts): Stepper {
  const { rho, ledger, species, shared } = setup;
  const { tableau } = parts;
  const states = pieces(rho, species.length);
  const schemes = species.map((given, a) => {
    const physics = withRule(given, parts);
    physics.scaleTo(states[a]);
    const scheme =
      physics.space.dimension === 2
        ? hybridInPlane(physics, parts, (line) => transportOf(line, parts))
        : hybrid(physics as Physics, parts);
    if (setup.t === 0) scheme.limit(states[a]);
    return scheme;
  });
  const [first] = schemes;
  const members = schemes.map(({ physics }): Physics => physics);
  const mixture = shared && new Mixture(members, withRule(shared, parts));
  const readable = parts.path === "readable" || ledger || parts.operator;
  const tuned = schemes.map((one, a) =>
    readable ? undefined : tunedStages(one, parts, states[a]),
  );
  const each = schemes.map(
    (one, a) => tuned[a] ?? new ShuOsherStages(one, tableau, states[a], ledger),
  );
  const stages = mixture ? new StagesTogether(mixture, each) : each[0];
  const stepper = new ExplicitStepper(stages, tableau, setup, positivityNeeds(parts));
  const path: Stepper["path"] = tuned.every(Boolean) ? "tuned" : "readable";
  const freeEnergy = mixture ?? first.physics;
  return Object.assign(stepper, {
    freeEnergy,
    counts: first.counts,
    path,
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
  const transport = transportOf(physics, parts);
  const limiter = new CellLimiter(physics.space, parts.limiter, physics.capacity);
  return {
    physics,
    rate(rho, t, field) {
      physics.moveTo(t);
      transport.evaluate(rho, field?.slice() ?? physics.field.set(rho, rho.slice()), t, -Infinity);
      return transport.addRate(transport.central, physics.gain.set(rho, t, rho.slice().fill(0)));
    },
    limit(rho) {
      if (parts.limiter !== limiters.none) transport.liftEnds?.(rho);
      limiter.delta = physics.floor;
      limiter.apply(rho);
    },
  };
}
