import type { Convolution } from "../../core/convolution.js";
import type { Rows } from "../../core/passes.js";
import { add } from "../../numerics/wasm/arithmetic.js";
import type { Code, Int } from "../../numerics/wasm/code.js";
import { VECTOR, type Program } from "../../numerics/wasm/program.js";

/** A convolution that also takes ρ_h as rows, from the slot `first` on. */
export interface RowConvolution extends Convolution {
  onRows(rho: Rows, out: Rows, first: number): () => void;
}

/**
 * A product with its own order in memory, or undefined if WebAssembly cannot have the memory.
 * Coefficient n of ρ goes to the address places[n], and the code that `multiply` writes leaves that
 * of W∗ρ `toResult` bytes further on. Sorted in JavaScript, they would take as long as the product.
 */
export function inMemory(
  program: Program,
  places: Int32Array,
  modes: number,
  toResult: number,
  multiply: (code: Code) => void,
): RowConvolution | undefined {
  const size = places.length;
  const [input, output] = [0, 1].map(() => program.allocate(8 * size));
  // They go in pairs, so the partner of an odd one out needs a place too.
  const spare = program.allocate(toResult + 8);
  const cells = size / modes;
  const byMode = places.map((_, n) => places[(n % cells) * modes + Math.floor(n / cells)]);
  const tables = [places, byMode].map((order) => program.table(Int32Array.from([...order, spare])));
  const kernel = program.define(1, (code, table) => {
    const inPairs = (start: number, body: (at: Int, pair: Int[]) => void): void => {
      const entry = code.variable(table);
      code.loop(code.setting(start), code.setting(start + 8 * size), VECTOR, (at) => {
        body(at, [code.loadInt(entry), code.loadInt(entry, 4)]);
        code.assign(entry, code.plus(entry, 8));
      });
    };
    inPairs(input, (at, pair) => code.storeEach(pair, 0, code.load(at)));
    multiply(code);
    const shift = code.setting(toResult);
    inPairs(output, (at, pair) => {
      const result = code.loadEach(pair.map((place) => code.plus(place, shift)));
      code.store(at, 0, add(code.load(at), result));
    });
  });
  const instance = program.instantiate();
  if (!instance) return undefined;
  const [density, sum] = [input, output].map((at) =>
    instance.memory.subarray(at / 8, at / 8 + size),
  );
  const run = instance.kernels[kernel];
  return {
    addTo(rho, out) {
      density.set(rho);
      sum.set(out);
      run(tables[0]);
      out.set(sum);
    },
    onRows(rho, out, first) {
      const from = rho.map((row) => row.subarray(first, first + cells));
      const results = rho.map((_, j) => sum.subarray(j * cells, (j + 1) * cells));
      return () => {
        for (let j = 0; j < modes; j++) density.set(from[j], j * cells);
        sum.fill(0);
        run(tables[1]);
        for (let j = 0; j < modes; j++) out[j].set(results[j], first);
      };
    },
  };
}
