import type { Convolution, Toeplitz } from "../../core/convolution.js";
import { Program } from "../../numerics/wasm/program.js";
import { Fields, Records } from "../records.js";
import { bandEntries, bandMargin, writeBanded } from "./banded.js";
import { spectralCost, SpectralProduct } from "./spectral.js";

/** Vector operations for one entry of the band. */
const ENTRY_COST = 3;
/** The band is written out in full, and longer code would not fit the processor's cache. */
const MAX_ENTRIES = 600;

export interface ConvolutionMethod {
  /** The records of zeros that it needs beyond each end. */
  readonly margin: number;
  /** Defines the kernel that takes the field of a state, and writes W∗ρ to the field `out`. */
  define(program: Program, records: Records, out: number): number;
}

/** The cheaper of the band and the FFT. */
export function convolutionMethod(toeplitz: Toeplitz): ConvolutionMethod {
  const entries = toeplitz.axis.periodic ? undefined : bandEntries(toeplitz);
  if (entries && entries.length < Math.min(MAX_ENTRIES, spectralCost(toeplitz) / ENTRY_COST)) {
    return {
      margin: bandMargin(entries),
      define: (program, records, out) =>
        program.define(1, (code, state) => writeBanded(code, records, entries, state, out)),
    };
  }
  return {
    margin: 1,
    define(program, records, out) {
      const product = new SpectralProduct(program, records, toeplitz);
      return program.define(1, (code, state) => product.write(code, state, out));
    },
  };
}

/** The product in WebAssembly, where that can be had. */
export function compiledProduct(
  toeplitz: Toeplitz,
): (Convolution & { toeplitz: Toeplitz }) | undefined {
  if (!Program.supported()) return undefined;
  const space = toeplitz.axis;
  const method = convolutionMethod(toeplitz);
  const program = new Program();
  const fields = new Fields();
  const [density, result] = [fields.add(space.modes), fields.add(space.modes)];
  const records = new Records(program, space, fields, method.margin);
  const index = method.define(program, records, result);
  const instance = program.instantiate();
  if (!instance) return undefined;
  const { memory, kernels } = instance;
  const product = new Float64Array(space.size);
  return {
    toeplitz,
    addTo(rho: Float64Array, out: Float64Array): void {
      records.write(memory, density, rho);
      kernels[index](density);
      records.read(memory, result, product);
      for (let n = 0; n < product.length; n++) out[n] += product[n];
    },
  };
}
