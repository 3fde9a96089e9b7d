import type { Convolution } from "../../core/convolution.js";
import { add } from "../../numerics/wasm/arithmetic.js";
import type { Code, Int } from "../../numerics/wasm/code.js";
import { VECTOR, type Program } from "../../numerics/wasm/program.js";

/**
 * A product with its own order in memory, or undefined if WebAssembly cannot have the memory.
 * Coefficient n of ρ goes to the address places[n], and the code that `multiply` writes leaves that
 * of W∗ρ `toResult` bytes further on. Sorted in JavaScript, they would take as long as the product.
 */
export function inMemory(
  program: Program,
  places: Int32Array,
  toResult: number,
  multiply: (code: Code) => void,
): Convolution | undefined {
  const size = places.length;
  const [input, output] = [0, 1].map(() => program.allocate(8 * size));
  // They go in pairs, so the partner of an odd one out needs a place too.
  const table = program.table(Int32Array.from([...places, program.allocate(toResult + 8)]));
  const kernel = program.define(0, (code) => {
    const inPairs = (start: number, body: (at: Int, pair: Int[]) => void): void => {
      const entry = code.variable(code.setting(table));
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
      run();
      out.set(sum);
    },
  };
}
