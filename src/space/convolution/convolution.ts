import type { Axis } from "../../core/axis.js";
import { directConvolution, Toeplitz, type Convolution } from "../../core/convolution.js";
import type { Interaction } from "../../core/interaction.js";
import { checkIntegrable } from "../../problem/checks.js";
import { compiledProduct } from "./compiled.js";

/** The quickest convolution on a line. */
export function convolution(axis: Axis, W: Interaction): Convolution {
  const direct = directConvolution(axis, W);
  checkIntegrable("W", W.pole);
  return (direct instanceof Toeplitz && compiledProduct(direct)) || direct;
}
