import { lanes, max } from "../../numerics/wasm/arithmetic.js";
import type { Int, Value, Vector } from "../../numerics/wasm/code.js";
import { VECTOR, type Program } from "../../numerics/wasm/program.js";
import type { Physics } from "../../physics/physics.js";
import { Fields, Records } from "../../space/records.js";
import type { Tableau } from "../explicit/tableau.js";

/** The traces at one end of a cell: a mask of whether it is not empty, ρ, q, ∂x q and ∂xx q. Those of the pressure, if it is apart, follow in the same order. */
export const END = {
  occupied: 0,
  rho: VECTOR,
  q: 2 * VECTOR,
  pressure: 5 * VECTOR,
} as const;

/** Where the kernels find everything: the fields of a record, and a few single numbers. */
export class Layout {
  private readonly fields: Fields = new Fields();
  readonly records: Records;

  /** 2/h. It is 0 for the spare lane of an odd number of cells, which therefore never changes. */
  readonly scale: number = this.fields.add();
  /** 1/h² for the narrowest of a cell and its neighbours. */
  readonly sharpness: number = this.fields.add();
  /** For an edge: the width of its narrower cell, and the inverse. Both are 0 at a wall. */
  readonly gap: number = this.fields.add();
  readonly inverseGap: number = this.fields.add();
  /** A mask of the edges that are no walls. */
  readonly open: number = this.fields.add();
  /** Two integers: where the record's part starts in an array over the nodes, and in `extremes`. */
  readonly offsets: number = this.fields.add();
  /** The projection of V and of a force's potential. */
  readonly potential: number;
  readonly hasPotential: boolean;
  /** 1 for a cell with a Dirichlet end on its left, and likewise on its right. */
  readonly lifted: number;
  /**
   * u^0 … u^stages, each followed by what rounding took from its average. The first and the last
   * trade places after each step.
   */
  readonly states: readonly number[];

  /** The fields from here on are worked out at each stage, and are 0 in a record that is skipped. */
  readonly scratch: number;
  /** The traces at the two ends. */
  readonly left: number;
  readonly right: number;
  /** For an edge: what a flux and a mobility in JavaScript gave. */
  readonly answers: number;
  /** On each edge, as in `WeakForm`. */
  readonly central: number;
  readonly upwind: number;
  readonly excess: number;
  /** With a mobility: the cell's speed per unit of ∂x q. */
  readonly speed: number;
  /** The pressure's share of `central`. */
  readonly diffusive: number;
  /** ∫ρ ∂x q P_j' ds, from j = 1 on. */
  readonly volume: number;
  /** The projections of H'(ρ) or the pressure, of W∗ρ and of the gain. */
  readonly internal: number;
  readonly interaction: number;
  readonly gain: number;
  /** L(u^k), where a later stage than the next needs it. */
  readonly rates: readonly (number | undefined)[];

  /** The addresses of copies of the arrays of `Physics`: two for it to read, and three that it gave. */
  readonly arrays: Readonly<
    Record<"density" | "extremes" | "local" | "source" | "mobility", number>
  >;
  /** The addresses of δ as a density, of the rise of q across the seam, of Δt, and of the Euler step. */
  readonly floor: number;
  readonly tilt: number;
  readonly dt: number;
  readonly eulerStep: number;
  /** The addresses of the largest ρH''/h², ρ, |∂x q|/h in a cell, and |∂x q|/h on an edge. */
  readonly largest: Readonly<Record<"diffusion" | "density" | "slope" | "crossing", number>>;

  constructor(
    program: Program,
    readonly physics: Physics,
    { stages, beta }: Tableau,
    margin: number,
    /** Whether the transport keeps the pressure apart from the drift. */
    readonly apart: boolean,
  ) {
    const { fields } = this;
    const { model, space } = physics;
    const { modes } = space;
    this.hasPotential = Boolean(model.V ?? model.force ?? physics.field.felt[0]);
    this.potential = fields.add(this.hasPotential ? modes : 0);
    this.lifted = fields.add(apart ? 2 : 0);
    this.states = Array.from({ length: stages + 1 }, () => fields.add(modes + 1));
    this.scratch = fields.bytes;
    const traces = END.pressure / VECTOR + (apart ? 3 : 0);
    this.left = fields.add(traces);
    this.right = fields.add(traces);
    this.answers = fields.add(2);
    this.central = fields.add();
    this.upwind = fields.add();
    this.excess = fields.add();
    this.speed = fields.add(physics.mobility ? 1 : 0);
    this.diffusive = fields.add(apart ? 1 : 0);
    this.volume = fields.add(modes - 1);
    this.internal = fields.add(model.H ? modes : 0);
    this.interaction = fields.add(physics.field.convolution ? modes : 0);
    this.gain = fields.add(physics.gain.present ? modes : 0);
    this.rates = beta.map((_, k) =>
      beta.some((row, i) => i > k && row[k] !== 0) ? fields.add(modes) : undefined,
    );
    this.records = new Records(program, space, fields, margin);
    const atNodes = (): number =>
      program.allocate(VECTOR * this.records.pairs * physics.elements.points);
    this.arrays = {
      density: atNodes(),
      extremes: atNodes(),
      local: atNodes(),
      source: atNodes(),
      mobility: atNodes(),
    };
    this.floor = program.slot();
    this.tilt = program.slot();
    this.dt = program.slot();
    this.eulerStep = program.slot();
    this.largest = {
      diffusion: program.slot(),
      density: program.slot(),
      slope: program.slot(),
      crossing: program.slot(),
    };
  }

  /** Writes the load of one of the four fields of widths. On a uniform mesh it is a constant. */
  geometry(record: Int, field: number): Value {
    const { uniform, cells, widths } = this.physics.space;
    if (!uniform || cells % 2 === 1) return record.code.load(record, field);
    const [h] = widths;
    const { scale, sharpness, gap, inverseGap } = this;
    return { [scale]: 2 / h, [sharpness]: h ** -2, [gap]: h, [inverseGap]: 1 / h }[field];
  }

  /** Writes the store of a vector's larger lane to one of `largest`. */
  report(address: number, running: Vector): void {
    const { code } = running;
    code.store(code.int(address), 0, max(running, lanes(running, running, 1, 0)));
  }

  /** Writes the fields that never change. */
  initialise(memory: Float64Array): void {
    const masks = new BigInt64Array(memory.buffer);
    const { records } = this;
    const { space, ends, elements } = this.physics;
    const { cells, widths } = space;
    const gaps = Array.from({ length: cells + 1 }, (_, e) =>
      Math.min(widths[space.leftOf(e)] ?? 0, widths[space.rightOf(e)] ?? 0),
    );
    gaps.forEach((gap, e) => {
      masks[records.index(e, this.open)] = gap > 0 ? -1n : 0n;
      memory[records.index(e, this.gap)] = gap;
      memory[records.index(e, this.inverseGap)] = gap && 1 / gap;
    });
    widths.forEach((h, i) => {
      if (i % 2 === 0)
        masks.set([8 * i * elements.points, 16 * i].map(BigInt), records.index(i, this.offsets));
      memory[records.index(i, this.scale)] = 2 / h;
      memory[records.index(i, this.sharpness)] = Math.min(gaps[i] || h, gaps[i + 1] || h) ** -2;
    });
    for (let side = 0; side < 2 && this.apart; side++) {
      memory[records.index(side * (cells - 1), this.lifted + side * VECTOR)] = ends[side] ? 1 : 0;
    }
    this.writeField(memory);
  }

  /** Writes what `Field.moveTo` changes. */
  writeField(memory: Float64Array): void {
    const { potential, tilt } = this.physics.field;
    if (this.hasPotential) this.records.write(memory, this.potential, potential);
    memory[this.tilt >> 3] = tilt;
  }
}
