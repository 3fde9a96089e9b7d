/** Turns passes over the same cells into as few loops of WebAssembly as is worth while. */
import type { Loop } from "../core/passes.js";
import { compile } from "../numerics/wasm/engine.js";
import { Reading, textOf, type Read } from "./reading.js";
import { Index, State, Untranslatable } from "./state.js";
import { Tracer } from "./tracer.js";
import { writeModule } from "./writer.js";

/** A loop with more operations takes no further pass: it would run out of registers. */
const FULL_LOOP = 400;
/** How many translations are kept of the same texts, and of how many texts. */
const KEPT = { variants: 48, texts: 128 };

/** So many passes in a row, as one module; or one pass, with the reason why it has none. */
export type Group = { count: number; module: object } | { count: 1; reason: string };

interface Translation {
  readonly reads: readonly Read[];
  readonly groups: readonly Group[];
}

const translations = new Map<string, Translation[]>();

export function translate(loops: readonly Loop[], memory: ArrayBufferLike): readonly Group[] {
  const texts = loops.map(({ kernel }) => textOf(kernel)).join();
  const before = translations.get(texts) ?? [];
  const found =
    before.find(({ reads }) => new Reading(loops, memory).agreesWith(reads)) ??
    translateAnew(loops, new Reading(loops, memory));
  translations.delete(texts);
  translations.set(
    texts,
    [found, ...before.filter((one) => one !== found)].slice(0, KEPT.variants),
  );
  if (translations.size > KEPT.texts) translations.delete(translations.keys().next().value!);
  return found.groups;
}

function translateAnew(loops: readonly Loop[], reading: Reading): Translation {
  const groups: Group[] = [];
  for (let next = 0; next < loops.length; next += groups.at(-1)!.count) {
    const state = new State(reading);
    let count = 0;
    let reason: string | undefined;
    while (!reason && next + count < loops.length && state.graph.size < FULL_LOOP) {
      reason = trace(reading.read(loops, next + count) as Loop, state);
      if (!reason) count++;
    }
    groups.push(
      count > 0 ? { count, module: compile(writeModule(state)) } : { count: 1, reason: reason! },
    );
  }
  return { reads: reading.reads, groups };
}

/** Adds a pass to a loop, or says why it cannot. */
function trace(loop: Loop, state: State): string | undefined {
  const [kernel, owner] = ["kernel", "owner"].map((key) => state.reading.read(loop, key));
  try {
    const done = state.attempt(() => {
      new Tracer(state).call(kernel, owner, [new Index(0)]);
      state.checkIndependence();
    });
    state.keep(done);
    return undefined;
  } catch (thrown) {
    if (thrown instanceof Untranslatable) return thrown.message;
    throw thrown;
  }
}
