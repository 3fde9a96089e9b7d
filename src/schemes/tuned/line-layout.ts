import type { Int, Value, Vector } from "../../numerics/wasm/code.js";
import { VECTOR, type Program } from "../../numerics/wasm/program.js";
import type { Physics } from "../../physics/physics.js";
import { Fields, type Places, type Records } from "../../space/records.js";

/** The traces at one end of a cell: a mask of whether it is not empty, ρ, q, ∂x q and ∂xx q. Those of the pressure, if it is apart, follow in the same order. */
export const END = {
  occupied: 0,
  rho: VECTOR,
  q: 2 * VECTOR,
  pressure: 5 * VECTOR,
} as const;

/**
 * A cell's 2/h, and 1/h² for the narrowest of it and its neighbours. For the edge before it: the
 * width of the narrower cell, its inverse, and 1, which are all 0 at a wall.
 */
export const GEOMETRY = {
  scale: 0,
  sharpness: VECTOR,
  gap: 2 * VECTOR,
  inverseGap: 3 * VECTOR,
  open: 4 * VECTOR,
  bytes: 5 * VECTOR,
} as const;

/** Writes the GEOMETRY of a cell, or of the edge after the last one, to a lane that starts at `at`. */
export function writeGeometry(
  memory: Float64Array,
  at: number,
  space: Places["space"],
  i: number,
): void {
  const h = space.widths[i] ?? Infinity;
  const gap = space.gapAt(i);
  memory[at + GEOMETRY.scale / 8] = 2 / h;
  memory[at + GEOMETRY.gap / 8] = gap;
  memory[at + GEOMETRY.open / 8] = gap && 1;
  memory[at + GEOMETRY.inverseGap / 8] = gap && 1 / gap;
  if (h < Infinity)
    memory[at + GEOMETRY.sharpness / 8] = 1 / Math.min(gap || h, space.gapAt(i + 1) || h) ** 2;
}

/** What the kernels of the weak form work with, on a line or along the lines of a plane. */
export abstract class LineLayout {
  protected readonly fields: Fields = new Fields();
  abstract readonly records: Pick<
    Records,
    "forEach" | "loadPrevious" | "loadNext" | "loadModes" | "storeModes"
  >;

  /** The fields up to here are worked out at each stage, and are 0 in a record that is skipped. */
  abstract readonly scratch: number;
  /** The traces at the two ends. */
  readonly left: number;
  readonly right: number;
  /** On each edge, as in `WeakForm`. */
  readonly central: number;
  readonly upwind: number;
  readonly excess: number;
  /** The pressure's share of `central`. */
  readonly diffusive: number;
  /** For an edge: what a flux and a mobility in JavaScript gave. */
  readonly answers: number;
  /** ∫ρ ∂x q P_j' ds, from j = 1 on. */
  readonly volume: number;
  /** The projections of H'(ρ) or the pressure, and of the gain, where a line has its own. */
  abstract readonly internal: number;
  abstract readonly gain?: number;

  /** The addresses of δ as a density, of Δt, and of the Euler step. */
  readonly floor: number;
  readonly dt: number;
  readonly eulerStep: number;
  /** The addresses of the largest ρH''/h², ρ, |∂x q|/h in a cell, and |∂x q|/h on an edge. */
  readonly largest: Readonly<Record<"diffusion" | "density" | "slope" | "crossing", number>>;

  constructor(
    program: Program,
    readonly physics: Physics,
    /** Whether the transport keeps the pressure apart from the drift. */
    readonly apart: boolean,
    answered: boolean,
  ) {
    const { fields } = this;
    const traces = END.pressure / VECTOR + (apart ? 3 : 0);
    this.left = fields.add(traces);
    this.right = fields.add(traces);
    this.central = fields.add();
    this.upwind = fields.add();
    this.excess = fields.add();
    this.diffusive = fields.add(apart ? 1 : 0);
    this.answers = fields.add(answered ? 2 : 0);
    this.volume = fields.add(physics.space.degree);
    this.floor = program.slot();
    this.dt = program.slot();
    this.eulerStep = program.slot();
    this.largest = {
      diffusion: program.slot(),
      density: program.slot(),
      slope: program.slot(),
      crossing: program.slot(),
    };
  }

  /** Writes the load of a field of GEOMETRY. */
  abstract geometry(record: Int, field: number): Value;

  /** Writes the store of a running maximum to one of `largest`. */
  abstract report(address: number, running: Vector): void;

  /** Writes the load of a trace of the cell before. */
  before(record: Int, trace: number): Value {
    return this.records.loadPrevious(record, this.right + trace);
  }
}

/** One line's part of a layout, for the code in JavaScript. */
export interface Line extends Pick<
  LineLayout,
  "left" | "right" | "central" | "upwind" | "excess" | "diffusive" | "gain"
> {
  readonly physics: Physics;
  readonly records: Places;
}
