import type { Axis } from "../../core/axis.js";
import type { Convolution } from "../../core/convolution.js";
import { hasWebAssembly } from "../../numerics/wasm/engine.js";
import { transformLength } from "../convolution/spectrum.js";
import { Distances } from "./distances.js";
import { parityParts, type PlaneW } from "./moments.js";
import { FEW_TERMS, separableProduct, separate } from "./separable.js";
import { SpectralProduct } from "./spectral.js";
import { pairOf } from "./symbols.js";

/** The most numbers in the spectra of a uniform mesh, or in the matrices of a graded one. */
const MAX_NUMBERS = { spectra: 1e8, matrices: 5e7 };
/** The most unknowns along an axis for which matrices are formed: if they must be, and if they may. */
const MAX_SIDE = { graded: 512, uniform: 1024 };

type Size = Pick<Axis, "cells" | "degree" | "uniform">;

/** Why a mesh is too large for a problem with W, if it is. */
export function tooLargeForW(x: Size, y: Size): string | undefined {
  const modes = x.degree + 1;
  const mesh = `${x.cells} × ${y.cells} cells of degree ${x.degree}`;
  if (!x.uniform || !y.uniform) {
    const most = Math.floor(MAX_SIDE.graded / modes);
    return Math.max(x.cells, y.cells) > most
      ? `With W, a graded mesh may have ${most} cells a side at this degree, and ${mesh} are more. Use fewer, or a uniform mesh.`
      : undefined;
  }
  const points = transformLength(2 * x.cells - 1) * transformLength(2 * y.cells - 1);
  const fitting = (2 * MAX_NUMBERS.spectra) / pairOf(modes, 0) ** 2;
  const side = 2 ** Math.floor(Math.log2(fitting) / 2 - 1);
  return points > fitting
    ? `With W, ${mesh} need too much memory. Use fewer (${side} × ${side} fit), or a lower degree.`
    : undefined;
}

/**
 * The Galerkin convolution in the plane, for a W with W(−dx, −dy) = W(dx, dy). It goes by FFT on a
 * uniform mesh, unless a short sum of products f(dx) g(dy) is quicker. Such a sum, however long,
 * also serves a graded mesh, and a uniform one where there is no WebAssembly.
 */
export function planeConvolution(x: Axis, y: Axis, W: PlaneW): Convolution {
  const excess = tooLargeForW(x, y);
  if (excess) throw new RangeError(excess);
  const [u, v] = [new Distances(x), new Distances(y)];
  const parts = parityParts(u, v, W);
  const asSum = (most: number, budget: number): Convolution | undefined => {
    const terms = Math.max(x.size, y.size) <= MAX_SIDE.uniform && separate(parts, u.size, most);
    return terms ? separableProduct(u, v, terms, budget) : undefined;
  };
  const spectral =
    x.uniform && y.uniform && hasWebAssembly() ? new SpectralProduct(u, v, parts) : undefined;
  const product =
    (spectral && (asSum(FEW_TERMS, spectral.cost) ?? spectral.compile())) ??
    asSum(MAX_NUMBERS.matrices / (x.size ** 2 + y.size ** 2), Infinity);
  if (product) return product;
  throw new RangeError(
    `This W needs too much memory on ${x.cells} × ${y.cells} cells of degree ${x.degree} ` +
      (x.uniform && y.uniform
        ? "without WebAssembly. Use fewer."
        : "that are graded. Use fewer, or a uniform mesh."),
  );
}
