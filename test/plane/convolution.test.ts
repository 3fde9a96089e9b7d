import { afterEach, describe, expect, it, vi } from "vitest";
import { Axis, uniformEdges } from "../../src/core/axis.js";
import { legendreValues } from "../../src/core/legendre.js";
import { gaussRule } from "../../src/core/quadrature.js";
import { Program } from "../../src/numerics/wasm/program.js";
import { planeConvolution, tooLargeForW } from "../../src/space/plane-convolution/convolution.js";

type F = (x: number, y: number) => number;
type Axes = readonly [Axis, Axis];

const even = (cells: number, degree: number, periodic = false, length = 1): Axis =>
  new Axis(uniformEdges([0, length], cells), degree, periodic);
const graded = (cells: number, degree: number, periodic = false): Axis =>
  new Axis(
    uniformEdges([0, 1], cells).map((s) => (s + 3 * s ** 3) / 4),
    degree,
    periodic,
  );
const radial =
  (W: (r: number) => number): F =>
  (dx, dy) =>
    W(Math.sqrt(dx * dx + dy * dy));

function project([x, y]: Axes, f: F): Float64Array {
  const { modes } = x;
  const { nodes, weights } = gaussRule(modes + 8);
  const P = Array.from(nodes, (s, g) =>
    legendreValues(s, new Float64Array(modes)).map((p, a) => p * (a + 0.5) * weights[g]),
  );
  const u = new Float64Array(x.size * y.size);
  for (let cell = 0; cell < x.cells * y.cells; cell++) {
    P.forEach((py, h) =>
      P.forEach((px, g) => {
        const value = f(
          x.point(cell % x.cells, nodes[g]),
          y.point(Math.floor(cell / x.cells), nodes[h]),
        );
        for (let n = 0; n < modes ** 2; n++)
          u[cell * modes ** 2 + n] += value * px[n % modes] * py[Math.floor(n / modes)];
      }),
    );
  }
  return u;
}

function inner([x, y]: Axes, u: Float64Array, v: Float64Array): number {
  const { modes } = x;
  return u.reduce((sum, value, n) => {
    const cell = Math.floor(n / modes ** 2);
    const area = x.widths[cell % x.cells] * y.widths[Math.floor(cell / x.cells)];
    return (
      sum +
      (value * v[n] * area) / (2 * (n % modes) + 1) / (2 * (Math.floor(n / modes) % modes) + 1)
    );
  }, 0);
}

function operator(axes: Axes, W: F): (rho: Float64Array) => Float64Array {
  const convolution = planeConvolution(...axes, (dx, dy) => {
    if (dx === 0 && dy === 0) throw new Error("W was called at 0.");
    return W(dx, dy);
  });
  return (rho) => {
    const out = new Float64Array(rho.length);
    convolution.addTo(rho, out);
    return out;
  };
}

/** ∫∫ W f g. */
const pairing = (axes: Axes, W: F, f: F = () => 1, g: F = f): number =>
  inner(axes, operator(axes, W)(project(axes, f)), project(axes, g));
const distance = (u: Float64Array, v: Float64Array): number =>
  u.reduce((most, value, n) => Math.max(most, Math.abs(value - v[n])), 0);
const noise = ([x, y]: Axes, seed: number): Float64Array =>
  new Float64Array(x.size * y.size).map((_, n) => Math.sin(seed * (n + 1) ** 2));

/** ∫∫W over the unit square twice, from the density of distances 2r(π − 4r + r²), for W = 0 beyond r = 1. */
const within = (moment: (power: number) => number): number =>
  2 * (Math.PI * moment(1) - 4 * moment(2) + moment(3));
const tilted: F = (dx, dy) => Math.log(dx * dx + dx * dy + 2 * dy * dy);

afterEach(() => vi.restoreAllMocks());

describe("the convolution in the plane", () => {
  const squares: [string, Axes][] = [
    ["one cell", [even(1, 0), even(1, 0)]],
    ["a uniform mesh", [even(7, 2), even(5, 2)]],
    ["a graded mesh", [graded(6, 1), graded(5, 1)]],
    ["a mesh graded in y", [even(3, 3), graded(4, 3)]],
  ];
  const closedForms: [string, (r: number) => number, number, number][] = [
    ["ln r", Math.log, (Math.PI + Math.LN2) / 3 - 25 / 12, 1e-10],
    ["1/r", (r) => 1 / r, 4 * Math.asinh(1) - (4 / 3) * (Math.SQRT2 - 1), 1e-10],
    ["r", (r) => r, (2 + Math.SQRT2 + 5 * Math.asinh(1)) / 15, 1e-10],
    ["a disc", (r) => Number(r < 0.37), within((n) => 0.37 ** (n + 1) / (n + 1)), 1e-7],
    [
      "a cone",
      (r) => Math.max(0, 0.6 - r),
      within((n) => 0.6 ** (n + 2) / (n + 1) / (n + 2)),
      1e-8,
    ],
    [
      "a cut r^-1.9",
      (r) => (r < 0.1 ? r ** -1.9 : 0),
      within((n) => 0.1 ** (n - 0.9) / (n - 0.9)),
      1e-7,
    ],
    ["a spike", (r) => Math.exp(-1e5 * r), within((n) => [1, 2, 6][n - 1] / 1e5 ** (n + 1)), 1e-9],
  ];
  describe.each(squares)("on %s", (_, axes) => {
    it.each(closedForms)("gives the energy of a uniform square for %s", (_, W, exact, error) => {
      expect(Math.abs(pairing(axes, radial(W)) / exact - 1)).toBeLessThan(error);
    });
  });

  it.each([1, 2, 5, 8])("gives the moments that a polynomial W asks for, at degree %i", (k) => {
    const exact: F = (x, y) => (x * x) / 2 - (2 * x) / 3 + 1 / 4 + (x / 2 - 1 / 3) * (y - 1 / 2);
    for (const axes of [
      [even(5, k), even(4, k)],
      [graded(3, k), even(2, k)],
    ] as const) {
      const field = operator(axes, (dx, dy) => dx * dx + dx * dy)(project(axes, (x) => x));
      expect(distance(field, project(axes, exact))).toBeLessThan(1e-11);
    }
  });

  it("adds the covariances of two tilted Gaussians", () => {
    const gaussian =
      (a: number, b: number, c: number): F =>
      (x, y) =>
        Math.exp(-(c * x * x - 2 * b * x * y + a * y * y) / (2 * (a * c - b * b))) /
        (2 * Math.PI * Math.sqrt(a * c - b * b));
    const centred =
      (f: F): F =>
      (x, y) =>
        f(x - 6, y - 6);
    const axes = [even(16, 5, false, 12), even(15, 5, false, 12)] as const;
    const field = operator(
      axes,
      gaussian(0.5, 0.2, 0.3),
    )(project(axes, centred(gaussian(0.6, 0, 0.7))));
    expect(distance(field, project(axes, centred(gaussian(1.1, 0.2, 1))))).toBeLessThan(1e-9);
  });

  it("is of second order at degree 0", () => {
    const energy = (cells: number, k: number): number =>
      pairing([even(cells, k), even(cells, k)], radial(Math.log), (x, y) => x * x + y);
    const [coarse, fine] = [16, 32].map((cells) => energy(cells, 0) - energy(2, 2));
    expect(Math.log2(coarse / fine)).toBeCloseTo(2, 1);
  });

  it.each([1, 2, 3, 4, 6])("takes the nearest image on %i periodic cells", (cells) => {
    for (const make of [even, graded]) {
      const axes = [make(cells, 1, true), even(3, 1, true)] as const;
      const field = operator(
        axes,
        radial((r) => 1 / r),
      )(project(axes, () => 1));
      expect(
        distance(
          field,
          project(axes, () => 4 * Math.asinh(1)),
        ),
      ).toBeLessThan(1e-8);
    }
  });

  it("multiplies a periodic wave by W's Fourier coefficient", () => {
    const wave: F = (x, y) => Math.cos(2 * Math.PI * (x + y) + 1);
    const axes = [graded(9, 6, true), even(5, 6, true)] as const;
    const field = operator(axes, (dx, dy) => Math.cos(2 * Math.PI * (dx + dy)))(
      project(axes, wave),
    );
    expect(
      distance(
        field,
        project(axes, (x, y) => wave(x, y) / 2),
      ),
    ).toBeLessThan(1e-9);
  });

  const meshes: [string, Axes][] = [
    ["walls", [even(9, 2), even(6, 2, false, 2)]],
    ["a periodic x", [even(8, 1, true), even(3, 1)]],
    ["a periodic y", [even(2, 4), even(5, 4, true)]],
    ["a torus", [even(6, 0, true), even(12, 0, true)]],
  ];
  it.each(meshes)("is symmetric, and the same without WebAssembly, with %s", (_, axes) => {
    const [u, v] = [noise(axes, 1), noise(axes, 2)];
    const quick = operator(axes, tilted);
    vi.spyOn(Program.prototype, "instantiate").mockReturnValue(undefined);
    const plain = operator(axes, tilted);
    expect(distance(quick(u), plain(u))).toBeLessThan(1e-10);
    for (const A of [quick, plain])
      expect(inner(axes, A(u), v)).toBeCloseTo(inner(axes, u, A(v)), 14);
  });

  it.each([false, true])(
    "is the same on a graded mesh as on a uniform one (periodic: %s)",
    (periodic) => {
      const f: F = (x, y) => (x < 0.25 ? 1 + x * y : y * y);
      const g: F = (x, y) => (y > 0.5 ? x * x : x - y);
      const [xs, ys] = [
        [0, 0.01, 0.25, 0.3, 0.7, 1],
        [0, 0.4, 0.5, 0.501, 1],
      ];
      const axes = [new Axis(xs, 2, periodic), new Axis(ys, 2, false)] as const;
      const exact = pairing([even(4, 2, periodic), even(2, 2)], tilted, f, g);
      expect(pairing(axes, tilted, f, g)).toBeCloseTo(exact, 9);
      expect(pairing(axes, tilted, g, f)).toBeCloseTo(exact, 9);
    },
  );

  it("adds nothing for W = 0", () => {
    for (const [, axes] of squares) expect(pairing(axes, () => 0)).toBe(0);
  });

  it("refuses a pole on a circle, and a mesh that is too large", () => {
    expect(() =>
      pairing(
        squares[1][1],
        radial((r) => 1 / Math.abs(r - 0.45)),
      ),
    ).toThrow(/not integrable .* distance 0.45/);
    expect(tooLargeForW(even(1024, 2), even(1024, 2))).toBeUndefined();
    expect(tooLargeForW(even(1100, 2), even(1100, 2))).toMatch(/1024 × 1024 fit/);
    expect(() => planeConvolution(graded(171, 2), even(4, 2), tilted)).toThrow(/170 cells a side/);
  });
});
