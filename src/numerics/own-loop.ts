/** Does something for each n from one number up to another. */
export type RangeLoop = (from: number, to: number) => void;

let loops = 0;

/** V8 inlines a user's function only into a loop that has seen no other, so each gets a new one. */
export function ownLoop(body: (n: number) => void): RangeLoop {
  const source = `return (from, to) => { for (let n = from; n < to; n++) body(n); } // ${loops++}`;
  return new Function("body", source)(body) as RangeLoop;
}

/** Calls each in turn. For the same reason, each has a call of its own. */
export function ownSequence(steps: readonly (() => void)[]): () => void {
  const names = steps.map((_, n) => `step${n}`);
  const source = `return () => { ${names.map((name) => `${name}();`).join(" ")} } // ${loops++}`;
  return new Function(...names, source)(...steps) as () => void;
}

/**
 * Calls f for WebAssembly, through memory, since numbers that are passed would be boxed. For each of
 * two lanes the box holds whether f is wanted, and then its arguments. The first is replaced by the
 * result, or by NaN if f fails.
 */
export function ownCall(f: unknown, count: number, box: Float64Array): () => number {
  const values = Array.from({ length: count }, (_, n) => `box[lane + ${2 * (n + 1)}]`);
  const call = `const y = f(${values}); box[lane] = typeof y === "number" ? y : NaN;`;
  const each = `if (box[lane] !== 0) try { ${call} } catch { box[lane] = NaN; }`;
  const source = `return () => { for (let lane = 0; lane < 2; lane++) ${each} return 0; } // ${loops++}`;
  return new Function("f", "box", source)(f, box) as () => number;
}
