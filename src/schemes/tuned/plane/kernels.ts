import { Basis } from "../../../core/basis.js";
import { gaussRule } from "../../../core/quadrature.js";
import { add, choose, either, lanes, max, min } from "../../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value } from "../../../numerics/wasm/code.js";
import { Program, VECTOR, type Kernel } from "../../../numerics/wasm/program.js";
import type { Physics } from "../../../physics/physics.js";
import type { Parts } from "../../paper/hybrid.js";
import { netOf } from "../../paper/plane-limiter.js";
import { writeCells } from "../kernels/cells.js";
import { writeEdges } from "../kernels/edges.js";
import { linearLocal, localForm, writeInternal, type KnownForm } from "../kernels/energy-flux.js";
import { hasPaperFlux } from "../kernels/kernels.js";
import { integrate, toNodes } from "../kernels/nodes.js";
import { rate, writeTrouble } from "../kernels/update.js";
import { PlaneLayout } from "./layout.js";
import { upTo, writeCombination, writeEnergyFlux, writeLimiter } from "./tensor.js";

/** The compiled scheme in the plane. Each parameter is the address of an array. */
export interface PlaneKernels extends Record<
  "cells" | "edges" | "trouble" | "correct" | "rate" | "limit",
  Kernel
> {
  readonly layout: PlaneLayout;
  readonly memory: Float64Array;
  readonly updates: readonly Kernel[];
}

/** What `Line.restrict` does, for the rows and the columns at once: from arrays to fields. */
function writeRestriction(
  code: Code,
  { records }: PlaneLayout,
  across: Basis,
  moves: [Int, number][],
): void {
  const n = across.modes;
  records.forCells(code, 1, (cell) => {
    const first = records.enter(cell);
    for (const [array, field] of moves) {
      const at = code.plus(array, code.times(cell, 8 * n * n));
      for (let a = 0; a < n; a++) {
        const series = upTo(n).map((b) =>
          code.loadEach([at, at], 8 * (b * n + a), 8 * (a * n + b)),
        );
        toNodes(across, series, 0).forEach((value, line) =>
          code.store(first, line * records.lineBytes + field + a * VECTOR, value),
        );
      }
    }
  });
}

/** L(u): the source, and each line's rate as `Line.extend` adds it. */
function writeRate(code: Code, layout: PlaneLayout, across: Basis, room: number, out: Int): void {
  const { records, physics } = layout;
  const n = across.modes;
  const source = physics.gain.present && code.setting(layout.arrays.source);
  const start = code.int(room);
  records.forCells(code, 1, (cell) => {
    const to = code.variable(start);
    records.enter(cell);
    records.forLines(code, (record) => {
      records.storeModes(to, 0, rate(layout, physics.elements.table, record, layout.central));
      code.assign(to, code.plus(to, n * VECTOR));
    });
    const terms = upTo(n).map((a) => {
      const values = upTo(n).map((line) => code.load(start, (line * n + a) * VECTOR));
      return integrate(across, values, 0, (b) => b + 1 / 2).map((term) => code.vector(term));
    });
    const offset = code.times(cell, 8 * n * n);
    const [at, gain] = [code.plus(out, offset), source && code.plus(source, offset)];
    // The rows' mode (a, b) is the columns' mode (b, a).
    for (let a = 0; a < n; a++) {
      for (let b = 0; b <= a; b++) {
        const [own, mirrored] = [8 * (b * n + a), 8 * (a * n + b)];
        const sum = add(
          lanes(terms[a][b], terms[b][a], 0, 2),
          lanes(terms[a][b], terms[b][a], 3, 1),
          gain ? code.loadEach([gain, gain], own, mirrored) : 0,
        );
        code.storeLane(at, own, sum);
        if (b < a) code.storeLane(at, mirrored, sum, 1);
      }
    }
  });
}

/** All that a cell can work out alone, with the kernels of one dimension on each of its lines. */
function writeLines(
  code: Code,
  layout: PlaneLayout,
  across: Basis,
  room: number,
  state: Int,
  H?: KnownForm,
): void {
  const { records, physics, arrays, apart } = layout;
  const basis = physics.elements.table;
  const floor = code.input(layout.floor);
  const atNodes = H && H.kind !== "linear" && !apart;
  if (atNodes) writeEnergyFlux(code, layout, state, room, localForm(H, floor, false));
  writeRestriction(code, layout, across, [
    [state, layout.rho],
    [code.setting(atNodes ? arrays.q : arrays.field), layout.q],
  ]);
  writeInternal(code, layout, basis, code.int(layout.rho), H, apart);
  writeCells(code, layout, basis, code.int(layout.rho), (record, rho) => {
    const terms: Value[][] = [records.loadModes(record, layout.q)];
    if (layout.drive !== undefined) terms.push(records.loadModes(record, layout.drive));
    if (H?.kind === "linear") terms.push(linearLocal(rho, H.nu, floor));
    if (physics.hasOwnLocal) {
      const values = toNodes(basis, rho, 0);
      records.storeModes(record, layout.extremes, [
        max(floor, ...values),
        max(floor, min(...values)),
      ]);
    }
    return rho.map((_, j) => add(...terms.map((term) => term[j])));
  });
}

/** Writes and compiles the kernels for one problem. Undefined if there is no memory for them. */
export function compilePlane(
  physics: Physics,
  parts: Parts,
  H?: KnownForm,
): PlaneKernels | undefined {
  const { degree, modes, points } = physics.elements.table;
  const across = new Basis(degree, gaussRule(modes));
  const program = new Program();
  const room = program.allocate((netOf(degree).length + (modes + points + 1) * points) * VECTOR);
  const layout = new PlaneLayout(program, physics, parts.tableau, !hasPaperFlux(parts));
  const { records, troubled } = layout;
  const marks = (code: Code): Value =>
    code.loadEach(records.linked("ghost"), troubled, troubled + 8);
  const defined = {
    cells: program.define(1, (code, state) => writeLines(code, layout, across, room, state, H)),
    edges: program.define(0, (code) => writeEdges(code, layout, parts, hasPaperFlux(parts))),
    trouble: program.define(0, (code) => {
      const found = code.variable(code.int(0));
      writeTrouble(code, layout, code.int(layout.rho), (mask) => {
        const marked = either(mask, marks(code));
        records
          .linked("ghost")
          .forEach((at, lane) => code.storeLane(at, troubled + 8 * lane, marked, lane));
        code.assign(found, code.int(1));
      });
      return found;
    }),
    // Gives each line that is marked the corrected flux.
    correct: program.define(0, (code) =>
      records.forEach(code, (record) => {
        const [upwind, central] = [layout.upwind, layout.central].map((at) =>
          code.load(record, at),
        );
        code.store(record, layout.central, choose(code.vector(marks(code)), upwind, central));
      }),
    ),
    rate: program.define(1, (code, out) => writeRate(code, layout, across, room, out)),
    limit: program.define(1, (code, state) => writeLimiter(code, layout, state, room)),
  };
  const updates = parts.tableau.alpha.map((_, stage) =>
    program.define(2, (code) => writeCombination(code, layout, parts.tableau, stage)),
  );
  const instance = program.instantiate();
  if (!instance) return undefined;
  const { memory, kernels } = instance;
  records.initialise(memory);
  const named = Object.fromEntries(Object.entries(defined).map(([name, n]) => [name, kernels[n]]));
  return {
    ...(named as Record<keyof typeof defined, Kernel>),
    layout,
    memory,
    updates: updates.map((n) => kernels[n]),
  };
}
