/** An explicit scheme as `solve` sees it: with its state, its books and its messages. */
import { javaScript, type Machine, type Pass } from "../../core/passes.js";
import { States, type Stage } from "../../core/stages.js";
import type { Tableau } from "../../core/tableau.js";
import { TimeStep, type Failure } from "../../core/time-step.js";
import { pieces } from "../../physics/mixture.js";
import { brief, declared } from "../../problem/checks.js";
import { Translator } from "../../translator/machine.js";
import type { Clock, Setup, Stepper } from "../scheme.js";
import { Accounts } from "./accounts.js";
import { withLedger } from "./ledger.js";
import type { System } from "./system.js";
import { Vacuum } from "./vacuum.js";

/** Data that depend on time are followed in at least this many steps, however still ρ is. */
const FORCED_STEPS = 1000;
/** The terms at an open side look at so many cells, empty or not. */
const SIDE_REACH = 3;

export interface Explicit {
  readonly tableau: Tableau;
  /** What the discretisation in space needs to keep the averages positive. */
  readonly needs: string;
  /** Whether something may happen between two empty cells, and whether a limiter may fill one. */
  readonly actsInVacuum?: boolean;
  readonly limitsVacuum?: boolean;
  /** It is run once the fluxes of a stage are chosen. */
  readonly count: () => void;
}

export class ExplicitStepper extends TimeStep implements Stepper {
  readonly explicit: boolean = true;
  readonly path: Stepper["path"];
  readonly inflow: Float64Array;
  readonly machine: Machine;
  private readonly accounts: Accounts;
  private readonly closed: boolean;
  private readonly whole: Float64Array;
  private warned: boolean = false;

  constructor(
    readonly system: System,
    private readonly setup: Setup,
    private readonly method: Explicit,
  ) {
    const { tableau } = method;
    const { time, species, layout } = system;
    const densities = species.map(({ rho }) => new States(rho, tableau));
    const accounts = new Accounts(system, tableau, setup.ledger !== undefined);
    const plain = withLedger(system, tableau, setup.ledger);
    const stage = skippingVacuum(plain, system, densities, method, setup);
    const correct: Pass[] = [...stage.correct, method.count, ...accounts.passes];
    super({ ...stage, correct }, system, densities, tableau, time);
    this.machine = layout.cells.machine;
    this.path = this.machine instanceof Translator ? "tuned" : "readable";
    this.accounts = accounts;
    this.inflow = accounts.total;
    this.closed = species.every(({ physics }) => physics.closed);
    this.whole = new Float64Array(species.length * layout.mesh.size);
    this.fixed = setup.dt;
    this.longest = (setup.tEnd - setup.t) / (setup.physics.forced ? FORCED_STEPS : 1);
  }

  /** Takes the state to start from, and limits it if it is the initial one. */
  load(state: Float64Array): this {
    const { system } = this;
    pieces(state, system.species.length).forEach((u, a) => {
      system.layout.cells.write(system.species[a].rho.modes, u);
    });
    system.rescale();
    if (this.setup.t === 0) javaScript.compile(system.stage.limit)();
    return this;
  }

  state(): Float64Array {
    const { species, layout } = this.system;
    this.rewind();
    pieces(this.whole, species.length).forEach((u, a) =>
      layout.cells.read(species[a].rho.modes, u),
    );
    return this.whole;
  }

  override step(clock: Clock): void {
    super.step(clock);
    this.accounts.accept(clock);
    // δ follows the mass, which an open problem changes.
    if (!this.closed) this.system.rescale();
  }

  protected override choose(clock: Clock): void {
    super.choose(clock);
    if (this.fixed === undefined || this.warned) return;
    const limit = this.tableau.diffusionReach / this.rates.diffusion;
    if (this.dt <= limit) return;
    this.warned = true;
    this.setup.warn(
      `dt = ${this.fixed} is above the estimated stability limit ${brief(limit)} at ` +
        `t = ${brief(clock.t)}, so the result may be wrong. Lower dt or leave it out.`,
    );
  }

  protected override stop(failure: Failure, cell?: number): never {
    const setup: Setup = this.setup;
    if (failure === "no-step") setup.stop("step-collapsed", "No time step is short enough");
    if (failure === "overflow") {
      setup.stop("step-collapsed", "The fluxes overflowed; rescale the problem");
    }
    const fate = setup.physics.capacity < Infinity ? "left [0, capacity]" : "went negative";
    setup.stop("lost-positivity", `A cell average ${fate}: ${this.positivityAdvice()}`, cell);
  }

  private positivityAdvice(): string {
    const { name, ssp } = this.tableau;
    if (this.dt > this.positivityBound) {
      return `dt is above the positivity bound ${brief(this.positivityBound)}; lower it or leave it out`;
    }
    if (!ssp) return `positivity needs an SSP method, which ${name} is not`;
    const sink = this.closed ? "" : "a source or an outflow that removes no more than there is, ";
    return `positivity needs ${sink}${this.method.needs}`;
  }
}

function skippingVacuum(
  stage: Stage,
  { layout, species, time }: System,
  densities: readonly States[],
  method: Explicit,
  { ledger }: Setup,
): Stage {
  const models = species.map(({ physics }) => physics.model);
  // A mobility that varies in space may be stiffest in the vacuum.
  const varies = models.some(({ problem: { mobility } }) => mobility && declared(mobility) > 1);
  if (ledger || method.actsInVacuum || varies || models.some(({ source }) => source)) return stage;
  const { mesh, cells } = layout;
  const open = models.some(({ closed }) => !closed);
  const nearSide = (cell: number): boolean =>
    mesh.axes.some((axis) => {
      const i = axis.indexOf(cell);
      return Math.min(i, axis.cells - 1 - i) < SIDE_REACH;
    });
  const sides = open ? cells.slots.filter((_, cell) => nearSide(cell)) : [];
  // The cell that is stiffest for its width may set the step even where it is empty.
  const stiffest = layout.lines.map(({ slots, block }, d) => {
    const { perWidthSquared: row } = species[0].schemes[d].limits;
    return slots.reduce((most, slot) => (row[slot] > row[most] ? slot : most)) % block;
  });
  const pinned = [...sides, ...(mesh.uniform ? [] : stiffest)];
  const vacuum = new Vacuum(layout, densities, time, pinned, open || !!method.limitsVacuum);
  return { ...stage, evaluate: [...vacuum.widen, ...stage.evaluate, vacuum.narrow] };
}
