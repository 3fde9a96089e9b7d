/** Turns a list of passes into as few loops of WebAssembly as is worth while. */
import type { Loop, Pass } from "../core/passes.js";
import { compile } from "../numerics/wasm/engine.js";
import { Reading, type Read, type Store } from "./reading.js";
import { Index, TraceState, Untranslatable } from "./state.js";
import { Tracer } from "./tracer.js";
import { writeModule } from "./writer.js";

/** A loop with more operations takes no further pass: it would run out of registers. */
const FULL_LOOP = 128;
/** How many translations are kept of lists with the same kernels, and of how many such lists. */
const KEPT = { variants: 48, texts: 128 };

/** So many passes in a row, as one module. Or one pass that has none, with the reason if it is a loop. */
export interface Group {
  readonly count: number;
  readonly module?: object;
  readonly reason?: string;
}

interface Translation {
  readonly reads: readonly Read[];
  readonly groups: readonly Group[];
}

const translations = new Map<string, Translation[]>();

/** The groups, and the objects that were read, by the numbers with which a module calls them. */
export function translate(
  passes: readonly Pass[],
  store: Store,
): { groups: readonly Group[]; objects: object[] } {
  const texts = passes.map((pass) => (typeof pass === "function" ? "" : pass.kernel.name)).join();
  const before = translations.get(texts) ?? [];
  let reading: Reading;
  const found =
    before.find(({ reads }) => (reading = new Reading(passes, store)).agreesWith(reads)) ??
    translateAnew(passes, (reading = new Reading(passes, store)));
  translations.delete(texts);
  translations.set(
    texts,
    [found, ...before.filter((one) => one !== found)].slice(0, KEPT.variants),
  );
  if (translations.size > KEPT.texts) translations.delete(translations.keys().next().value!);
  return { groups: found.groups, objects: reading!.objects };
}

function translateAnew(passes: readonly Pass[], reading: Reading): Translation {
  const overOf = (n: number): unknown => {
    const pass = reading.read(passes, n);
    return typeof pass === "object" ? reading.read(pass!, "over") : undefined;
  };
  const traced: (Group & { state?: TraceState })[] = [];
  for (let next = 0; next < passes.length; next += traced.at(-1)!.count) {
    const state = new TraceState(reading);
    const over = overOf(next);
    let count = 0;
    let reason: string | undefined;
    while (over && !reason && overOf(next + count) === over && state.graph.size < FULL_LOOP) {
      reason = trace(passes[next + count] as Loop, state);
      if (!reason) count++;
    }
    traced.push(count > 0 ? { count, state } : { count: 1, reason });
  }
  // What JavaScript reads is not known.
  const unknown = traced.some(({ reason }) => reason);
  const groups = traced.map(({ count, state, reason }): Group => {
    const others = traced.flatMap((other) =>
      other.state === state ? [] : (other.state?.rowsRead() ?? []),
    );
    const needed = (row: number): boolean =>
      unknown || !reading.scratch.has(row) || others.includes(row);
    return { count, reason, module: state && compile(writeModule(state, needed)) };
  });
  return { reads: reading.reads, groups };
}

/** Adds a pass to a loop, or says why it cannot. */
function trace(loop: Loop, state: TraceState): string | undefined {
  const [kernel, owner] = ["kernel", "owner"].map((key) => state.reading.read(loop, key));
  try {
    const done = state.attempt(() => {
      new Tracer(state).call(kernel, owner, [new Index(0)]);
      state.checkIndependence();
    });
    state.keep(done);
    return undefined;
  } catch (thrown) {
    // A very long chain of branches overflows the stack.
    if (thrown instanceof Untranslatable || thrown instanceof RangeError) return thrown.message;
    throw thrown;
  }
}
