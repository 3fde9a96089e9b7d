import { fluxes, mobilities } from "../../paper/fluxes.js";
import { limiters } from "../../paper/limiters.js";
import type { Hybrid, Parts } from "../../paper/hybrid.js";
import { Layout } from "../layout.js";
import { Program } from "../../../numerics/wasm/program.js";
import { writeCells } from "./cells.js";
import { writeEdges, writeSeam } from "./edges.js";
import { energyFlux, writeInternal, type KnownForm } from "./energy-flux.js";
import { nodeLoader, writeDensity, writeProjection } from "./exchange.js";
import { writeLimiter } from "./limiter.js";
import { writeTrouble, writeUpdate } from "./update.js";

/** The compiled scheme. Each parameter is the offset of a field, and a result is 0 or 1. */
export interface Kernels {
  readonly layout: Layout;
  readonly memory: Float64Array;
  /** Whether W∗ρ, and the flux with its mobility, are theirs. If not, the caller provides them. */
  readonly convolves: boolean;
  readonly hasFlux: boolean;
  readonly density: (state: number) => void;
  readonly cells: (state: number) => void;
  readonly edges: () => void;
  readonly trouble: (state: number) => number;
  /** One for each stage. */
  readonly updates: readonly ((first: number, last: number, flux: number) => number)[];
}

export const hasPaperFlux = ({ flux, mobility }: Parts): boolean =>
  flux === fluxes.ddg && mobility === mobilities.arithmetic;

/** Writes and compiles the kernels for one problem. Undefined if there is no memory for them. */
export function compileKernels(
  { physics, transport }: Hybrid,
  parts: Parts,
  H?: KnownForm,
): Kernels | undefined {
  const { tableau } = parts;
  const basis = physics.elements.table;
  const hasFlux = hasPaperFlux(parts);
  const program = new Program();
  const layout = new Layout(program, physics, tableau, 1, !!transport.diffusion);

  const { arrays } = layout;
  const density = program.define(1, (code, state) => writeDensity(code, layout, basis, state));
  const cells = program.define(1, (code, state) => {
    writeInternal(code, layout, basis, state, H);
    if (physics.hasOwnLocal) writeProjection(code, layout, basis, arrays.local, layout.internal);
    if (physics.gain.hasSource) writeProjection(code, layout, basis, arrays.source, layout.gain!);
    const own = physics.mobility && {
      weights: nodeLoader(code, layout, arrays.mobility),
      speed: layout.speed,
    };
    writeCells(
      code,
      layout,
      basis,
      state,
      (record, rho) => energyFlux(layout, record, rho, H),
      own,
    );
    if (physics.space.x.periodic) writeSeam(code, layout);
  });
  const edges = program.define(0, (code) => writeEdges(code, layout, parts, hasFlux));
  const trouble = program.define(1, (code, state) =>
    writeTrouble(code, layout, state, () => code.return(code.int(1))),
  );
  const limiter =
    parts.limiter === limiters.scaling
      ? program.define(1, (code, at) => writeLimiter(code, layout, at))
      : undefined;
  const updates = tableau.alpha.map((_, stage) =>
    program.define(3, (code, first, last, flux) =>
      writeUpdate(code, layout, basis, tableau, stage, { first, last, flux }, limiter),
    ),
  );

  const instance = program.instantiate();
  if (!instance) return undefined;
  const { memory, kernels } = instance;
  layout.initialise(memory);
  return {
    layout,
    memory,
    convolves: false,
    hasFlux,
    density: kernels[density],
    cells: kernels[cells],
    edges: kernels[edges],
    trouble: kernels[trouble],
    updates: updates.map((update) => kernels[update]),
  };
}
