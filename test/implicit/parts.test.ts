import fc from "fast-check";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { Mesh } from "../../src/core/mesh.js";
import { BlockTridiagonal } from "../../src/numerics/block-tridiagonal.js";
import { Region } from "../../src/numerics/region.js";
import { Cone } from "../../src/schemes/implicit/bernstein.js";
import { InteriorPenalty } from "../../src/schemes/implicit/line/interior-penalty.js";
import { moment } from "../../src/space/measures.js";
import { minimumOf } from "../../src/space/minimum.js";
import { project } from "../../src/space/projection.js";

const seeded = { seed: 6, numRuns: 60 };
const unit = fc.integer({ min: 0, max: 1000 }).map((n) => n / 1000);
const numbers = fc.array(unit, { minLength: 64, maxLength: 64 });
const cells = fc.integer({ min: 1, max: 5 });

function dense({ chain, n, own, beside }) {
  const matrix = Matrix.zeros(chain.cells * n, chain.cells * n);
  for (const i of chain.members) {
    const columns = [i, chain.links[2 * i], chain.links[2 * i + 1]];
    [own, ...beside].forEach((blocks, which) => {
      for (let e = 0; columns[which] >= 0 && e < n * n; e++) {
        const at = [i * n + Math.floor(e / n), columns[which] * n + (e % n)];
        matrix.set(...at, matrix.get(...at) + blocks[i * n * n + e]);
      }
    });
  }
  return matrix;
}

function randomForm(count, degree, periodic, random) {
  const edges = Array.from({ length: count + 1 }, (_, e) => e + 0.9 * random[63 - e]);
  const space = Mesh.line(edges, degree, periodic);
  const form = new InteriorPenalty(space, new Region([{ cells: count, periodic }]));
  form.leftShare.set(random.slice(50, 50 + count));
  return { space, form };
}

test("the form is symmetric, semidefinite and blind to constants for any mobility ≥ 0", () => {
  fc.assert(
    fc.property(
      cells,
      fc.integer({ min: 1, max: 7 }),
      fc.boolean(),
      numbers,
      (count, degree, periodic, random) => {
        const { space, form } = randomForm(count, degree, periodic, random);
        form.assemble(Float64Array.from(random, (r) => Math.max(2 * r - 1, 0) ** 4));
        const A = dense(form);
        const roundOff = 1e-13 * A.norm();
        const constant = Array.from({ length: space.size }, (_, e) => +(e % space.modes === 0));
        expect(Matrix.sub(A, A.transpose()).norm()).toBeLessThanOrEqual(roundOff);
        expect(A.mmul(Matrix.columnVector(constant)).norm()).toBeLessThanOrEqual(roundOff);
        const { realEigenvalues } = new EigenvalueDecomposition(A, { assumeSymmetric: true });
        expect(Math.min(...realEigenvalues)).toBeGreaterThanOrEqual(-roundOff);
      },
    ),
    seeded,
  );
});

test("the form's derivative by the mobility is exact", () => {
  fc.assert(
    fc.property(
      cells,
      fc.integer({ min: 1, max: 5 }),
      fc.boolean(),
      numbers,
      (count, degree, periodic, random) => {
        const { space, form } = randomForm(count, degree, periodic, random);
        const mu = Float64Array.from(random.slice(0, space.size));
        const chosen = Uint8Array.from(mu, (_, e) => +(random[63 - e] > 0.2));
        const m = random.slice(20, 20 + space.size);
        const derivative = new BlockTridiagonal(form.chain, space.modes);
        form.differentiate(mu, chosen, derivative);
        // A(m)μ is linear in m.
        const difference = Float64Array.from(
          dense(derivative).mmul(Matrix.columnVector(m)).to1DArray(),
        );
        form.assemble(Float64Array.from(m, (value, e) => value * chosen[e]));
        const flux = new Float64Array(count + 1);
        form.subtract(mu, difference, flux);
        if (periodic) flux[0] = flux[count];
        for (let i = 0; i < count; i++) difference[i * space.modes] += flux[i + 1] - flux[i];
        for (const value of difference) expect(value).toBeCloseTo(0, 9);
      },
    ),
    seeded,
  );
});

test("block elimination solves rows, rings and chains with gaps", () => {
  fc.assert(
    fc.property(
      cells,
      fc.integer({ min: 2, max: 4 }),
      fc.boolean(),
      numbers,
      (count, n, periodic, random) => {
        const chain = new Region([{ cells: count, periodic }]);
        chain.select(Uint8Array.from(random.slice(0, count), (r) => +(r > 0.2)));
        const matrix = new BlockTridiagonal(chain, n);
        for (const i of chain.members) {
          for (let e = i * n * n, a = 0; a < n * n; e++, a++) {
            // The largest entries are off the diagonal, so that it has to pivot.
            matrix.own[e] = random[e % 64] + (a % n === (Math.floor(a / n) + 1) % n ? 4 * n : 0);
            for (const side of [0, 1]) {
              if (chain.links[2 * i + side] >= 0)
                matrix.beside[side][e] = random[(3 * e + side) % 64];
            }
          }
        }
        const x = random
          .slice(0, count * n)
          .map((r, e) => (chain.members.includes(Math.floor(e / n)) ? r : 0));
        const b = Float64Array.from(dense(matrix).mmul(Matrix.columnVector(x)).to1DArray());
        const firstRows = Matrix.rowVector(x.map((_, e) => +(e % n === 0)));
        matrix.factor(Float64Array.from(firstRows.mmul(dense(matrix)).to1DArray()));
        matrix.solve(b);
        x.forEach((value, e) => expect(b[e]).toBeCloseTo(value, 12));
      },
    ),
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
