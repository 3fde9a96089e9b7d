/** The paper's scheme along the lines of one axis, with what the problem adds to it. */
import type { Rows } from "../../core/passes.js";
import { FluxCorrection } from "../../core/scheme/corrections.js";
import { EnergyFlux } from "../../core/scheme/energy-flux.js";
import { mobilities } from "../../core/scheme/fluxes.js";
import { Hybrid } from "../../core/scheme/hybrid.js";
import { limitsOf } from "../../core/scheme/cfl.js";
import type { Rates } from "../../core/step-limits.js";
import { WeakForm } from "../../core/scheme/weak-form.js";
import type { Physics } from "../../physics/physics.js";
import type { Direction, LineScheme } from "../lines/direction.js";
import { Dirichlet } from "../terms/dirichlet.js";
import { tilting } from "../terms/force.js";
import { pressureOf } from "../terms/internal-energy.js";
import { LineMobility, MobilityLimits, Weighted } from "../terms/mobility.js";
import { Cap, GeneralCorrection } from "./correction.js";
import { openAsPrinted, openByPressure, pressureEnd } from "./open-ends.js";
import { withOperator } from "./operator.js";
import type { DdgParts } from "./options.js";
import { SumOfForms, usesPressure } from "./pressure-form.js";
import { measureStiffness } from "./stiffness.js";

/** For each axis. */
export function stiffnessAlong(physics: Physics, parts: DdgParts): Rates[] {
  const { space, model, elements } = physics;
  const end = usesPressure(physics, parts)
    ? pressureEnd(space.degree)
    : { penalty: parts.beta0, share: 1 / 2 };
  return space.axes.map((axis, d) => {
    const ends = model.axes[d].sides.map(({ dirichlet }) => dirichlet && end);
    return measureStiffness(axis, elements.table, parts, ends, parts.tableau);
  });
}

export function hybridAlong(direction: Direction, parts: DdgParts, stiffness: Rates): LineScheme {
  const { rho, lines, physics, dt } = direction;
  const { capacity } = physics;
  const byPressure = usesPressure(physics, parts);
  const mobility = LineMobility.on(direction);
  const limits = limitsOf(rho, stiffness, direction.diffusivity);
  const dirichlet = new Dirichlet(direction, rho, limits, mobility);
  const formOf = (q: Rows, weight?: Weighted): WeakForm => {
    if (weight) rho.passes.push(weight.pass);
    return new WeakForm(rho, q, parts, weight);
  };

  const q = new EnergyFlux(rho, direction.field, byPressure ? undefined : direction.dH);
  const form = formOf(q.q, mobility && new Weighted(rho, mobility, "value"));
  form.onEdges.splice(-1, 0, ...tilting(direction, form.qSides));
  const pressure = byPressure && physics.hasLocal ? pressureOf(rho, physics) : undefined;
  const diffusion = pressure && formOf(pressure.q, new Weighted(rho, mobility, "perDensity"));
  if (diffusion) {
    form.inCells.push(...pressure.passes, ...diffusion.inCells);
    form.onEdges.push(...diffusion.onEdges);
  }
  if (dirichlet.ends.length > 0) {
    const open = byPressure ? openByPressure : openAsPrinted;
    form.onEdges.push(open({ direction, dirichlet, form, diffusion, mobility }));
  }
  if (mobility) {
    new MobilityLimits(mobility, limits, form.weight.nodes);
    new Godunov(form, mobility, capacity < Infinity && parts.mobility === mobilities.arithmetic);
  }
  if (parts.operator) {
    const dg = physics.elements.axes[lines.direction];
    withOperator(form, parts.operator, dg, (line) => direction.onEachLine()[line].field.tilt);
    if (diffusion) withOperator(diffusion, parts.operator, dg);
    if (diffusion) form.onEdges.push(diffusion.onEdges.at(-1)!);
  }
  if (byPressure) form.onEdges.push(...new SumOfForms(form, diffusion).passes);

  const general =
    physics.closed && capacity === Infinity && lines.ends.length === 1
      ? undefined
      : new GeneralCorrection(form, parts.correction, dt, capacity);
  const correction = general ?? new FluxCorrection(form, parts.correction, dt);
  // (21) does not apply to these, or round-off may leave a trickle out of an empty cell.
  if (byPressure || mobility || parts.operator)
    correction.correct.unshift(...new Cap(form, dt, capacity).passes);
  const hybrid = new Hybrid(q, form, limits, correction);
  return {
    stage: hybrid,
    limits,
    flux: form.flux,
    profile: rho,
    correction,
    supplies: general?.supplies,
  };
}

/** Gives a form the corrected flux that keeps the averages within the bounds of a mobility. */
class Godunov {
  /** With `always` there is no other flux: the mean of m is 0 between a full and an empty cell. */
  constructor(
    private readonly form: WeakForm,
    private readonly mobility: LineMobility,
    private readonly always: boolean,
  ) {
    form.onEdges.push(...form.line.onEveryEdge(this, this.edge));
  }

  private edge(e: number): void {
    const { dqHat, flux, correctedFlux, rho, weight } = this.form;
    const f = dqHat[e];
    correctedFlux[e] = f === 0 ? 0 : f * this.mobility.upwind(f, rho.sides, weight.sides, e);
    if (this.always) flux[e] = correctedFlux[e];
  }
}
