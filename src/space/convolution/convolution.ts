import type { Axis } from "../../core/axis.js";
import { directConvolution, Toeplitz, type Convolution } from "../../core/convolution.js";
import type { Interaction } from "../../core/interaction.js";
import { hasWebAssembly } from "../../numerics/wasm/engine.js";
import { checkIntegrable } from "../../problem/checks.js";
import { Band, bandEntries } from "./banded.js";
import { spectralCost, spectralProduct } from "./spectral.js";

/** Vector operations for one entry of the band. */
const ENTRY_COST = 3;
/** The band is written out in full, and longer code would not fit the processor's cache. */
const MAX_ENTRIES = 600;

/** On a line: the cheaper of the band and the FFT, if the mesh is uniform and there is WebAssembly. */
export function convolution(axis: Axis, W: Interaction): Convolution {
  const direct = directConvolution(axis, W);
  checkIntegrable("W", W.pole);
  if (!(direct instanceof Toeplitz && hasWebAssembly())) return direct;
  const entries = bandEntries(direct);
  const narrow = entries.length < Math.min(MAX_ENTRIES, spectralCost(direct) / ENTRY_COST);
  return (narrow ? new Band(axis, entries) : spectralProduct(direct)) ?? direct;
}
