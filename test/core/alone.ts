/** The paper's scheme, put together from `src/core` and from nothing else. */
import { Basis } from "../../src/core/basis.js";
import { directConvolution } from "../../src/core/convolution.js";
import { Elements } from "../../src/core/elements.js";
import { freeEnergy } from "../../src/core/energy.js";
import { Interaction } from "../../src/core/interaction.js";
import { Line } from "../../src/core/line.js";
import { javaScript, Scalar } from "../../src/core/passes.js";
import { projectOnLine } from "../../src/core/projection.js";
import { corrections, FluxCorrection } from "../../src/core/scheme/corrections.js";
import { LineDensity } from "../../src/core/scheme/density.js";
import { EnergyFlux } from "../../src/core/scheme/energy-flux.js";
import { fluxes, mobilities } from "../../src/core/scheme/fluxes.js";
import { Hybrid } from "../../src/core/scheme/hybrid.js";
import { CellView } from "../../src/core/cell-view.js";
import { limitsOf } from "../../src/core/scheme/cfl.js";
import { scaleToFloor } from "../../src/core/scheme/limiter.js";
import { States, StageTime } from "../../src/core/stages.js";
import { WeakForm } from "../../src/core/scheme/weak-form.js";
import { steppers } from "../../src/core/steppers.js";
import { Tableau } from "../../src/core/tableau.js";
import { TimeStep } from "../../src/core/time-step.js";

const PAPER = {
  flux: fluxes.ddg,
  mobility: mobilities.arithmetic,
  correction: corrections.hybrid,
  beta0: 5.434,
  beta1: 0.15,
  symmetry: 1,
};

export function paperAlone({ V, H, W }, mesh, parts = PAPER) {
  const { x: axis, degree: k, size } = mesh;
  const basis = new Basis(k);
  const line = new Line(javaScript, axis);
  const time = new StageTime(javaScript);
  const rho = new LineDensity(line, basis, new Scalar(javaScript));
  const project = (f) => projectOnLine(axis, f).coefficients;
  const state = () => line.read(rho.modes);

  const potential = V ? project(V) : new Float64Array(size);
  const convolution = W && directConvolution(axis, new Interaction(axis, W));
  const convolved = () => {
    const out = new Float64Array(size);
    convolution?.addTo(state(), out);
    return out;
  };
  const field = [line.write(line.rows(k + 1), potential), line.rows(k + 1)];
  const q = new EnergyFlux(rho, field, H?.derivative);
  const form = new WeakForm(rho, q.q, parts);
  // The spectral radius of h² times the Laplacian is below 12 (k + 1)⁴ for the paper's β.
  const lobatto = Math.ceil((k + 3) / 2);
  const stiffness = {
    diffusion: 12 * (k + 1) ** 4,
    drift: (k + 1) * (k + 2),
    outflow: lobatto * (lobatto - 1),
  };
  const limits = limitsOf(rho, stiffness, (_, high) => (H ? high * H.secondDerivative(high) : 0));
  const hybrid = new Hybrid(
    q,
    form,
    limits,
    new FluxCorrection(form, parts.correction, time.eulerDt),
  );
  const stage = {
    evaluate: [() => line.write(field[1], convolved()), ...hybrid.evaluate],
    correct: hybrid.correct,
    rate: hybrid.rate,
    limit: [new CellView(rho, k, { limit: scaleToFloor }).pass()],
  };
  const run = (passes) => javaScript.compile(passes)();

  return {
    project,
    /** Returns it limited. */
    load(u) {
      line.write(rho.modes, u);
      rho.delta.value = (1e-12 * mesh.integral(u)) / mesh.length;
      run(stage.limit);
      return state();
    },
    /** L(ρ_h), corrected for the Euler step that `choose` takes from the rates. */
    rate(choose) {
      run(stage.evaluate);
      time.eulerDt.value = choose(limits);
      run([...stage.correct, ...stage.rate]);
      return { dt: time.eulerDt.value, rate: line.read(rho.rate) };
    },
    /** With a fixed step, or else the automatic one. */
    advance(tEnd, dt) {
      const tableau = new Tableau(steppers.sspRk3);
      const stepper = new TimeStep(stage, limits, [new States(rho, tableau)], tableau, time);
      stepper.fixed = dt;
      for (let t = 0; t < tEnd;) {
        const clock = { t, remaining: tEnd - t, dt: NaN, rejectedSteps: 0 };
        stepper.step(clock);
        t = clock.dt === clock.remaining ? tEnd : t + clock.dt;
      }
      return state();
    },
    energy() {
      const dg = new Elements(mesh, basis);
      const values = H && dg.atNodes(state()).map((r) => H.value(Math.max(r, 0)));
      return freeEnergy(dg, state(), { V: potential, interaction: convolved(), H: values }).energy;
    },
  };
}
