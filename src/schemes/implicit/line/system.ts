import { BlockTridiagonal } from "../../../numerics/block-tridiagonal.js";
import { addMultiple } from "../../../numerics/dense.js";
import type { Physics } from "../../../physics/physics.js";
import type { Cone } from "../bernstein.js";
import type { Setup } from "../../scheme.js";
import { UPWIND, type StepEquation, type StepSystem } from "../equation.js";
import { stiffnessOf } from "../interaction.js";
import { InteriorPenalty } from "./interior-penalty.js";
import { LocalPart } from "./local-part.js";
import { LineMobility } from "./mobility.js";
import { OpenEnds } from "./open-ends.js";
import { LineSupply } from "./supply.js";

/** A step's equation on a line, where its matrix is block tridiagonal. */
export class LineSystem implements StepSystem {
  readonly physics: Physics;
  readonly mobility: LineMobility;
  readonly supply: LineSupply;
  readonly hasOwnShare: boolean = true;
  readonly unknowns: Float64Array;
  readonly held: Uint8Array;
  readonly lambda: Float64Array;
  /** μ of the last solve. */
  readonly mu: Float64Array;
  readonly compliance: Float64Array;
  /** m ∂x μ where the ends of a periodic mesh meet, at the point of linearisation. */
  private seamFlux: number = 0;
  private readonly open?: OpenEnds;
  private readonly form: InteriorPenalty;
  readonly stiffness: Float64Array;
  /** With species: each cell's derivative of the H' of their total by its Bernstein coefficients. */
  private sharedSlopes?: Float64Array;
  private readonly local: LocalPart;
  private readonly matrix: BlockTridiagonal;
  /** For each cell, the change of μ with each of its unknowns. */
  private readonly response: Float64Array;
  /** What a unit of each unknown adds to the sum of the rows of mass. */
  private readonly sums: Float64Array;
  private readonly flux: Float64Array;
  private readonly rho: Float64Array;
  private readonly work: Float64Array;

  constructor(
    setup: Setup,
    private readonly cone: Cone,
    readonly pressureForm: boolean,
  ) {
    const physics = (this.physics = setup.physics);
    const { space } = physics;
    this.local = new LocalPart(physics);
    this.supply = new LineSupply(setup);
    const mobility = (this.mobility = new LineMobility(physics, cone));
    this.open = pressureForm ? new OpenEnds(physics, this.local, mobility) : undefined;
    const vector = (): Float64Array => new Float64Array(space.size);
    this.unknowns = vector();
    this.held = new Uint8Array(space.size);
    this.lambda = vector();
    this.mu = vector();
    this.compliance = vector();
    this.form = new InteriorPenalty(space, mobility.chain);
    this.stiffness = stiffnessOf(physics);
    this.matrix = new BlockTridiagonal(mobility.chain, space.modes);
    this.response = new Float64Array(space.size * space.modes);
    this.sums = vector();
    this.flux = new Float64Array(space.cells + 1);
    this.rho = vector();
    this.work = vector();
  }

  solve(equation: StepEquation, c: Float64Array): void {
    const { form, matrix, mobility, unknowns, mu, response, open, flux, sums } = this;
    const { n, chain, kernels } = matrix;
    const { tilt } = this.physics.field;
    form.assemble(mobility.values);
    // Transport is linearised with the last μ, which is calmer at a front than that of c. But the
    // terms of ρ ∂x ln ρ add up to a diffusion only if all are taken at c.
    const atC = mobility.steep || equation.free;
    matrix.clear();
    if (!atC) form.differentiate(mu, mobility.follows, matrix, tilt);
    this.setPotential(equation, c);
    for (const i of chain.members)
      kernels.apply(-1, this.cone.dual, 0, this.lambda, i * n, mu, i * n);
    if (atC) form.differentiate(mu, mobility.follows, matrix, tilt);
    for (const i of chain.members) this.addCell(equation, i);
    for (const i of chain.members) this.exchangeHeld(equation.tau, i);
    matrix.addProduct(form, response);
    form.subtract(mu, unknowns, flux, undefined, tilt);
    this.seamFlux = flux[flux.length - 1];
    open?.addRate(unknowns, flux);
    this.addFluxes(unknowns);
    open?.sumEnds(matrix, sums);

    // On a step so long that the round-off of a steady state would pass for mass, damp the iteration.
    for (let e = 0; e < sums.length; e++) {
      const noise = Number.EPSILON * Math.abs(matrix.own[(e - (e % n)) * n + (e % n)]);
      if (!this.held[e] && noise > 1e5 * Math.abs(sums[e])) sums[e] += noise;
    }
    matrix.factor(sums);
    matrix.solve(unknowns);
  }

  complete(): void {
    const { n, chain, kernels } = this.matrix;
    // In the pressure form, μ is only the potential that drives the drift.
    if (this.open) return;
    for (const i of chain.members)
      kernels.apply(1, this.response, i * n * n, this.unknowns, i * n, this.mu, i * n);
  }

  keep({ floor }: StepEquation, rho: Float64Array): void {
    if (this.mobility.steep) this.open?.weigh(rho, this.mu, floor);
  }

  entered({ tau }: StepEquation, change: Float64Array): Float64Array {
    const entered = this.supply.rates(change).map((rate) => tau * rate);
    this.open?.addInflow(change, tau, entered);
    const round = this.physics.space.x.periodic ? tau * this.seamFlux : 0;
    return entered.map((mass, n) => mass + [-round, round, 0][n]);
  }

  leanUpwind({ free, floor }: StepEquation, c: Float64Array): void {
    const { form, mu } = this;
    const { members, links } = this.mobility.chain;
    const { field, space, mobility: general } = this.physics;
    const n = form.n;
    for (const i of members) {
      const left = links[2 * i];
      if (left < 0) continue;
      let drop = mu[left * n] - mu[i * n] - (i === 0 ? field.tilt : 0);
      this.mobility.rightward[i] = +(drop > 0);
      // The share also weights the slope of μ, and for k = 1 a one-sided slope is too poor.
      if (n === 2 && !this.open) continue;
      // Where m falls with ρ, changes travel against the flow.
      if (general)
        drop *= Math.sign(
          general.slope(general.value, (c[i * n] + c[left * n + n - 1]) / 2, space.x.edges[i]),
        );
      form.leftShare[i] = (1 + Math.sign(drop)) / 2;
      if (free) continue;
      const rho = Math.max(c[i * n], c[left * n + n - 1]) + floor;
      const diffusion =
        n * n * (this.physics.diffusivity(rho) + (this.physics.shared?.diffusivity(rho) ?? 0));
      // Without this term the share would flip from step to step where μ has an extremum.
      let wobble = 0;
      for (let a = 1; a < n; a++)
        wobble += 0.5 * a * a * (Math.abs(mu[left * n + a]) + Math.abs(mu[i * n + a]));
      const balance = this.open?.balance;
      const lean = UPWIND * (balance ? 1 - Math.max(balance[left], balance[i]) : 1);
      form.leftShare[i] = 0.5 + ((lean * drop) / (Math.abs(drop) + diffusion + wobble) || 0);
    }
  }

  respond(field: Float64Array, unknowns: Float64Array, source?: Float64Array): void {
    const { modes: n, widths } = this.physics.space;
    this.form.subtract(field, unknowns.fill(0), this.flux);
    this.addFluxes(unknowns);
    source?.forEach(
      (value, e) => (unknowns[e] += (value * widths[Math.floor(e / n)]) / (2 * (e % n) + 1)),
    );
    this.matrix.solve(unknowns);
  }

  densityOf(unknowns: Float64Array, rho: Float64Array): void {
    const { work, held } = this;
    for (let e = 0; e < work.length; e++) work[e] = held[e] ? 0 : unknowns[e];
    this.toLegendre(work, rho);
  }

  /** Adds the rows of mass from the summed fluxes, so that round-off moves mass but makes none. */
  private addFluxes(out: Float64Array): void {
    const { flux } = this;
    const { cells, modes: n, periodic } = this.physics.space.x;
    if (periodic) flux[0] = flux[cells];
    for (const i of this.matrix.chain.members) out[i * n] += flux[i + 1] - flux[i];
    flux.fill(0);
  }

  private toLegendre(c: Float64Array, out: Float64Array): void {
    const { n, chain, kernels } = this.matrix;
    out.fill(0);
    for (const i of chain.members) kernels.apply(1, this.cone.basis, 0, c, i * n, out, i * n);
  }

  /** Sets μ to q(c) with its derivative in `response`, and the right-hand side to base − c. */
  private setPotential({ t, base, safe, small }: StepEquation, c: Float64Array): void {
    const { rho, mu, unknowns, work, open, matrix, response } = this;
    const { potential, convolution } = this.physics.field;
    for (let e = 0; e < c.length; e++) work[e] = base[e] - c[e];
    this.toLegendre(work, unknowns);
    this.toLegendre(c, rho);
    this.supply.linearise(rho, t, small, this.local);
    const { shared, elements } = this.physics;
    if (shared) {
      const slopes = (this.sharedSlopes ??= response.slice()).fill(0);
      for (const i of matrix.chain.members)
        this.local.projectProducts(shared.slopes, slopes, i * matrix.n ** 2, i * elements.points);
    }
    mu.set(potential);
    if (convolution) {
      work.set(rho);
      if (safe) addMultiple(work, 0.5, unknowns);
      convolution.addTo(work, mu);
    }
    if (!open) return this.local.addLocal(rho, matrix.chain.members, "potential", mu, response);
    open.linearise(t, rho, mu, matrix);
    response.fill(0);
    // Where μ lacks H', λ must not pass for a drift.
    for (let e = 0; e < c.length; e++)
      if (open.balance[Math.floor(e / matrix.n)] < 1) this.lambda[e] = 0;
  }

  /** The time derivative and the source of one cell, and its stand-in for W. */
  private addCell({ tau }: StepEquation, i: number): void {
    const { unknowns, matrix, response } = this;
    const { modes: n, widths } = this.physics.space;
    const { basis } = this.cone;
    const { values: source, slopes } = this.supply;
    const stiffness = this.stiffness[i];
    for (let a = 0, row = i * n; a < n; a++, row++) {
      const mass = widths[i] / (2 * a + 1);
      this.sums[row] = this.held[row]
        ? 0
        : widths[i] / (n * tau) - widths[i] * slopes[i * n * n + a];
      unknowns[row] = mass * (unknowns[row] / tau + source[row]);
      for (let j = 0; j < n; j++) {
        matrix.own[row * n + j] += (mass / tau) * basis[a * n + j] - mass * slopes[row * n + j];
        response[row * n + j] +=
          stiffness * basis[a * n + j] + (this.sharedSlopes?.[row * n + j] ?? 0);
      }
    }
  }

  /** Gives the column of each held coefficient of a cell to its multiplier. */
  private exchangeHeld(tau: number, i: number): void {
    const { matrix, response, form } = this;
    const { modes: n, widths } = this.physics.space;
    const { basis, dual } = this.cone;
    const slopes = this.open?.potential.slopes;
    for (let j = 0; j < n; j++) {
      if (!this.held[i * n + j]) continue;
      let conductance = 0;
      let stiffness = 0;
      for (let a = 0; a < n; a++) {
        const at = (i * n + a) * n + j;
        stiffness += (n * basis[a * n + j] * (response[at] + (slopes?.[at] ?? 0))) / (2 * a + 1);
        conductance += (form.own[(i * n + a) * n + a] * (2 * a + 1)) / widths[i];
        matrix.own[at] = 0;
        response[at] = -dual[a * n + j];
        for (let side = 0; side < 2; side++) {
          const other = matrix.chain.links[2 * i + side];
          if (other >= 0) matrix.beside[1 - side][(other * n + a) * n + j] = 0;
        }
      }
      this.compliance[i * n + j] = 1 / (1 / (tau * conductance) + stiffness);
    }
  }
}
