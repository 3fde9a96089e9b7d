import { Elements } from "../../src/core/elements.js";
import { Mesh } from "../../src/core/mesh.js";
import { Cells } from "../../src/core/line.js";
import { translated } from "../../src/translator/machine.js";
import { ddg } from "../../src/index.js";
import { checkProblem } from "../../src/problem/system.js";
import { Physics } from "../../src/physics/physics.js";

/** Stretches of vacuum, of thin cells beside full ones, and of polynomials that dip below zero. */
export function randomState(seed, cells, degree) {
  const random = () => ((seed = (Math.imul(seed, 1664525) + 1013904223) | 0) >>> 0) / 2 ** 32;
  const rho = new Float64Array(cells * (degree + 1));
  for (let i = 0, level = 1; i < cells; i++) {
    if (i > 0 && random() < 0.3) level = [0, 0, 1e-15, 1e-4, 1, 1][Math.floor(6 * random())];
    const average = level * (0.1 + random());
    const roughness = random() < 0.5 ? 0.1 : 3;
    rho[i * (degree + 1)] = average;
    for (let j = 1; j <= degree; j++)
      rho[i * (degree + 1) + j] = average * roughness * (random() - 0.5);
  }
  return rho;
}

/** The tuned and the readable stepper, each started from this state. In the plane `edges` is a pair. */
export function bothPaths(problem, edges, degree, parts, rho) {
  const model = checkProblem(problem);
  const lists = model.axes.length > 1 ? edges : [edges];
  const space = new Mesh(
    model.axes.map(({ periodic }, d) => ({ edges: lists[d], periodic })),
    degree,
  );
  const physics = new Physics(model, new Elements(space));
  return ["auto", "readable"].map((path) => {
    const stop = (reason, _, cell) => {
      throw { stopped: { reason, cell } };
    };
    const setup = {
      problem,
      edges,
      degree,
      physics,
      species: [physics],
      t: 0,
      tEnd: 1,
      stop,
      rho: rho.slice(),
    };
    const stepper = ddg({ ...parts, path }).start(setup);
    let t = 0;
    const step = () => {
      const clock = { t, remaining: 1, dt: NaN, rejectedSteps: 0 };
      try {
        stepper.step(clock);
      } catch (thrown) {
        if (!thrown.stopped) throw thrown;
        return thrown;
      }
      t += clock.dt;
      return clock;
    };
    const { counts, inflow } = stepper;
    return { path: stepper.path, counts, inflow, state: () => stepper.state(), step };
  });
}

/** The largest difference of two arrays, as a share of the largest entry. */
export function distance(ours, theirs) {
  const largest = (values) => values.reduce((a, b) => Math.max(a, Math.abs(b)), 0);
  return largest(ours.map((value, n) => value - theirs[n])) / largest(theirs);
}

/**
 * A function of some numbers as a kernel. It takes a list of arguments for each cell.
 * `inJavaScript` says for how many cells so far the translation did not serve.
 */
export function translatedFunction(count, f) {
  let calls = 0;
  return translated(5, (machine) => {
    const cells = new Cells(machine, Int32Array.from([0, 1, 2, 3, 4]), 8);
    const owner = { f, given: cells.rows(count), out: cells.row() };
    // Written as text, so that the test runner does not rewrite it.
    const kernel = new Function("i", "this.out[i] = this.f(...this.given.map((row) => row[i]));");
    kernel.call = (self, i) => (calls++, Reflect.apply(kernel, self, [i]));
    const run = machine.compile([cells.cells.each(owner, kernel)]);
    const apply = (...each) => {
      for (const runs of [cells.all, cells.cells]) runs.list(cells.slots.subarray(0, each.length));
      cells.write(owner.given, each.flat());
      run();
      return [...owner.out.subarray(0, each.length)];
    };
    return Object.assign(apply, { inJavaScript: () => calls, refusals: machine.refusals });
  });
}
