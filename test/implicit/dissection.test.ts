import fc from "fast-check";
import { Matrix, solve } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { Dissection } from "../../src/numerics/dissection/dissection.js";

interface Shape {
  cells: readonly [number, number];
  periodic: readonly [boolean, boolean];
  inner: number;
  perEdge: number;
}

function dissection({ cells, periodic, inner, perEdge }: Shape, compiled?: boolean): Dissection {
  const axes = cells.map((count, axis) => ({ cells: count, periodic: periodic[axis] }));
  return new Dissection(axes, inner, perEdge, compiled);
}

/** Numbers between −1 and 1. */
function generator(seed: number): () => number {
  return () => (seed = (seed * 48271) % 2147483647) / 2 ** 30 - 1;
}

/** Solves a random system whose rows are scaled over so many decades, and compares with a dense LU. */
function error(
  lu: Dissection,
  shape: Shape,
  active: Uint8Array,
  seed: number,
  decades: number,
): number {
  const { inner, perEdge } = shape;
  const random = generator(seed);
  const first = active.length * inner;
  const size = first + lu.edgeCount * perEdge;
  const scales = Array.from({ length: size }, () => 10 ** (-decades * Math.abs(random())));
  const dense = Matrix.zeros(size, size);
  const used = new Set<number>();
  const regular = lu.factor(
    [...active.keys()].filter((cell) => active[cell]),
    ([cell], memory, at) => {
      const matrix = memory.subarray(at, at + (inner + 4 * perEdge) ** 2);
      expect(active[cell] === 1 && matrix.every((entry) => entry === 0)).toBe(true);
      const unknowns = Array.from({ length: inner }, (_, n) => cell * inner + n);
      for (let n = 0; n < 4 * perEdge; n++) {
        unknowns.push(first + lu.edgeOf(cell, Math.floor(n / perEdge)) * perEdge + (n % perEdge));
      }
      unknowns.forEach((row, r) => {
        used.add(row);
        // The large entries are beside a diagonal of zeros, so that rows must be exchanged.
        const large = r - (r % perEdge) + ((r + 1) % perEdge);
        unknowns.forEach((column, c) => {
          const entry = c === large ? unknowns.length : c === r ? 0 : random();
          matrix[r * unknowns.length + c] = scales[row] * entry;
          dense.set(row, column, dense.get(row, column) + entry);
        });
      });
    },
  );
  expect(regular).toBe(true);
  const right = scales.map(random);
  for (let n = 0; n < size; n++) if (!used.has(n)) dense.set(n, n, 1);
  const expected = solve(dense, Matrix.columnVector(right)).getColumn(0);
  const x = Float64Array.from(right, (value, n) => (used.has(n) ? scales[n] * value : value));
  lu.solve(x.subarray(0, first), x.subarray(first));
  return Math.max(...expected.map((value, n) => Math.abs(value - x[n])));
}

const shapeOf = (k: number, cells: [number, number], periodic: [boolean, boolean]): Shape => ({
  cells,
  periodic,
  inner: (k + 1) ** 2,
  perEdge: k + 1,
});

describe.each([true, false])("nested dissection (compiled: %s)", (compiled) => {
  it("agrees with a dense solve as the active cells change, with rows 16 decades apart", () => {
    const count = fc.integer({ min: 1, max: 4 });
    const shapes = fc.tuple(
      fc.integer({ min: 1, max: 2 }),
      fc.tuple(count, count),
      fc.tuple(fc.boolean(), fc.boolean()),
    );
    const property = fc.property(shapes, fc.integer({ min: 1, max: 1e9 }), (drawn, seed) => {
      const shape = shapeOf(...drawn);
      const lu = dissection(shape, compiled);
      const random = generator(seed);
      for (const share of [0.3, 1, 1, 0.6, 0]) {
        const active = new Uint8Array(shape.cells[0] * shape.cells[1]).map(
          () => +(Math.abs(random()) < share),
        );
        expect(error(lu, shape, active, seed++, 16)).toBeLessThan(1e-13);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });

  it.each([
    shapeOf(3, [3, 2], [false, true]),
    shapeOf(6, [2, 2], [true, false]),
    shapeOf(8, [1, 2], [false, false]),
    { cells: [2, 2], periodic: [true, true], inner: 32, perEdge: 32 } as const,
  ])("agrees with it on large fronts: $inner and $perEdge unknowns", (shape) => {
    const active = new Uint8Array(shape.cells[0] * shape.cells[1]).fill(1);
    expect(error(dissection(shape, compiled), shape, active, 7, 16)).toBeLessThan(1e-13);
  });

  it("reports a singular matrix, and recovers", () => {
    const shape = shapeOf(2, [2, 2], [false, false]);
    const lu = dissection(shape, compiled);
    const active = new Uint8Array(4).fill(1);
    for (const entry of [0, 1, NaN]) {
      expect(
        lu.factor([...active.keys()], (_, memory, at) => memory.fill(entry, at, at + 21 ** 2)),
      ).toBe(false);
    }
    const inner = new Float64Array(36);
    lu.solve(inner, new Float64Array(3 * lu.edgeCount));
    expect(inner[0]).toBeNaN();
    expect(error(lu, shape, active, 3, 0)).toBeLessThan(1e-13);
  });
});

it("gives neighbours the same edge, and each other side its own", () => {
  const lu = dissection(shapeOf(1, [3, 2], [true, false]));
  const sides = [0, 1, 2, 3, 4, 5].map((cell) => [0, 1, 2, 3].map((side) => lu.edgeOf(cell, side)));
  expect([sides[0][1], sides[2][1], sides[1][3]]).toEqual([sides[1][0], sides[0][0], sides[4][2]]);
  expect([new Set(sides.flat()).size, lu.edgeCount]).toEqual([15, 15]);
});
