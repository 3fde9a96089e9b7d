/** Does something for each n from one number up to another. */
export type Loop = (from: number, to: number) => void;

let loops = 0;

/** V8 inlines a user's function only into a loop that has seen no other, so each gets a new one. */
export function ownLoop(body: (n: number) => void): Loop {
  const source = `return (from, to) => { for (let n = from; n < to; n++) body(n); } // ${loops++}`;
  return new Function("body", source)(body) as Loop;
}

/** Calls each in turn. For the same reason, each has a call of its own. */
export function ownSequence(steps: readonly (() => void)[]): () => void {
  const names = steps.map((_, n) => `step${n}`);
  const source = `return () => { ${names.map((name) => `${name}();`).join(" ")} } // ${loops++}`;
  return new Function(...names, source)(...steps) as () => void;
}
