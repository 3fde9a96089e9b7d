import fc from "fast-check";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { Mesh } from "../../src/core/mesh.js";
import { Condensation } from "../../src/numerics/condensation.js";
import { Dissection } from "../../src/numerics/dissection/dissection.js";
import { MeshRegion } from "../../src/numerics/region.js";
import { Cone } from "../../src/schemes/implicit/cone.js";
import { ElementMatrix } from "../../src/schemes/implicit/element.js";
import { HybridForm } from "../../src/schemes/implicit/form.js";
import { moment } from "../../src/space/measures.js";
import { minimumOf } from "../../src/space/minimum.js";
import { project } from "../../src/space/projection.js";

const seeded = { seed: 6, numRuns: 60 };
const unit = fc.integer({ min: 0, max: 1000 }).map((n) => n / 1000);
const numbers = fc.array(unit, { minLength: 64, maxLength: 64 });
const cells = fc.integer({ min: 1, max: 5 });

/** A form with random widths and shares on a mesh with one axis or two, and the flux a ∂u for a mobility. */
function randomForm(counts, degree, periodic, random) {
  const axes = counts.map((count) => ({
    edges: Array.from({ length: count + 1 }, (_, e) => e + 0.9 * random[63 - e]),
    periodic,
  }));
  const mesh = new Mesh(axes, degree);
  const form = new HybridForm(mesh, new MeshRegion(mesh.axes));
  const { linesPerCell, region } = form;
  form.lengths.forEach((_, line) => {
    const cell = Math.floor(line / linesPerCell);
    const before = region.beside(cell, 2 * form.axisOf(line));
    const theta = 0.01 + 0.98 * random[line % 64];
    if (before >= 0) form.setShare(line + (before - cell) * linesPerCell, line, theta);
  });
  const fluxFor = (m) => ({
    a: form.penalty.map((penalty, s) => penalty * m[s]),
    drift: form.blank(),
    imposed: new Float64Array(2 * form.lengths.length).fill(NaN),
    tilt: 0,
  });
  /** −A(m)u, at the nodes. */
  const apply = (flux, u) => {
    const [gradient, out] = [form.blank(), new Float64Array(mesh.size)];
    form.gradient(u, flux, gradient);
    form.addDivergence(gradient, flux, out);
    return out;
  };
  return { mesh, form, fluxFor, apply };
}

const meshes = (most) =>
  fc.oneof(
    fc.tuple(fc.tuple(cells), fc.integer({ min: 1, max: most })),
    fc.tuple(fc.tuple(...[3, 2].map((max) => fc.integer({ min: 1, max }))), fc.constantFrom(1, 2)),
  );

test("the form is symmetric, semidefinite and blind to constants for any mobility > 0", () => {
  fc.assert(
    fc.property(meshes(7), fc.boolean(), numbers, ([counts, degree], periodic, random) => {
      const { mesh, form, fluxFor, apply } = randomForm(counts, degree, periodic, random);
      const flux = fluxFor(form.blank().map((_, s) => Math.max(2 * random[s % 64] - 1, 1e-5) ** 4));
      const units = Matrix.eye(mesh.size).to2DArray();
      const A = new Matrix(units.map((u) => [...apply(flux, Float64Array.from(u))])).neg();
      const roundOff = 1e-13 * A.norm();
      expect(Matrix.sub(A, A.transpose()).norm()).toBeLessThanOrEqual(roundOff);
      expect(A.mmul(Matrix.ones(mesh.size, 1)).norm()).toBeLessThanOrEqual(roundOff);
      const { realEigenvalues } = new EigenvalueDecomposition(A, { assumeSymmetric: true });
      expect(Math.min(...realEigenvalues)).toBeGreaterThanOrEqual(-roundOff);
    }),
    seeded,
  );
});

test("the Newton matrix has the form's derivatives by u and by the mobility", () => {
  fc.assert(
    fc.property(meshes(5), fc.boolean(), numbers, ([counts, degree], periodic, random) => {
      const { mesh, form, fluxFor, apply } = randomForm(counts, degree, periodic, random);
      const { cell, region } = form;
      const drawn = (f) =>
        new Float64Array(mesh.size).map((_, e) => f((n) => random[(n * e) % 64]));
      const atNodes = (c) => (cell.bernsteinToNodes(c, (c = c.slice()), region.all), c);
      const [m, u, slopes] = [drawn((r) => 1 + r(3)), drawn((r) => r(5)), drawn((r) => r(7))];
      const [follows, change] = [drawn((r) => +(r(11) > 0.2)), drawn((r) => r(13) - 0.5)];
      const fluxAfter = (step) => {
        const slots = form.blank();
        const moved = m.map((value, e) => value + step * follows[e] * change[e]);
        cell.values(atNodes(moved), slots, region.all);
        return fluxFor(slots);
      };
      const moved = atNodes(change);
      const rateAfter = (step) =>
        apply(
          fluxAfter(step),
          u.map((value, e) => value + step * slopes[e] * moved[e]),
        );
      // Without the nodes' inertia, the matrix would be singular.
      const [inertia, totalInertia] = [drawn(() => 1e4), drawn(() => 0)];
      cell.weighByBernstein(inertia, totalInertia, region.all);
      const [ahead, behind] = [rateAfter(1e-5), rateAfter(-1e-5)];
      const right = moved.map((value, e) => inertia[e] * value - (ahead[e] - behind[e]) / 2e-5);

      const [flux, gradient] = [fluxAfter(0), form.blank()];
      form.gradient(u, flux, gradient);
      const element = new ElementMatrix(
        form,
        { ...flux, byMobility: gradient.map((value, s) => form.penalty[s] * value) },
        { dirichlet: [], inflow: [] },
        undefined,
        { follows, slopes, inertia, totalInertia, held: new Uint8Array(mesh.size) },
      );
      const solver =
        mesh.dimension === 1
          ? new Condensation(mesh.x, mesh.modes)
          : new Dissection(mesh.axes, mesh.modes, cell.lines);
      solver.factor(region.all, (...place) => element.fill(...place));
      solver.solve(right, new Float64Array(solver.edgeCount * cell.lines));
      change.forEach((value, e) => expect(right[e]).toBeCloseTo(value, 7));
    }),
    seeded,
  );
});

test("condensation solves rows, rings and chains with gaps", () => {
  const sizes = fc.integer({ min: 2, max: 4 });
  fc.assert(
    fc.property(cells, sizes, fc.boolean(), numbers, (count, n, periodic, random) => {
      const solver = new Condensation({ edges: Array(count + 1), periodic }, n);
      const members = [...Array(count).keys()].filter((i) => random[i] > 0.2);
      const x = new Float64Array(count * n + solver.edgeCount);
      const b = x.slice();
      const add = (i, matrix, at) => {
        const own = [...Array(n).keys()].map((j) => i * n + j);
        const unknowns = [...own, ...[0, 1].map((side) => count * n + solver.edgeOf(i, side))];
        unknowns.forEach((row, r) =>
          unknowns.forEach((column, c) => {
            // A cell's largest entries are off the diagonal, so that it has to pivot.
            const large = c === (r < n ? (r + 1) % n : r) ? 4 * n : 0;
            const entry = random[(7 * i + 3 * r + 5 * c) % 64] + large;
            matrix[at + r * (n + 2) + c] = entry;
            matrix[at + (n + 2) ** 2 + c] += entry;
            b[row] += entry * (x[column] = random[column]);
          }),
        );
      };
      solver.factor(members, (listed, matrices) =>
        listed.forEach((i, k) => add(i, matrices, k * (n + 3) * (n + 2))),
      );
      solver.solve(b.subarray(0, count * n), b.subarray(count * n));
      x.forEach((value, e) => expect(b[e]).toBeCloseTo(value, 12));
    }),
    seeded,
  );
});

test("initial data enter the cone with their mass and their centre", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 8 }), unit, unit, (degree, a, b) => {
      const space = Mesh.line([-3, -2, -1, 0, 1, 2, 3], degree, false);
      const rho = project(
        space,
        (x) => (Math.abs(x - a) < 0.01 + 0.9 * b ? 1 : 0),
        2048,
      ).coefficients;
      const cone = new Cone(space);
      const c = cone.enter(rho);
      const entered = cone.toDensity(c, new Float64Array(space.size));
      expect(Math.min(...c, minimumOf(space, entered))).toBeGreaterThanOrEqual(0);
      expect(space.integral(entered)).toBeCloseTo(space.integral(rho), 13);
      expect(moment(space, entered, 1, 0)).toBeCloseTo(moment(space, rho, 1, 0), 10);
    }),
    seeded,
  );
});
