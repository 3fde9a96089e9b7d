import { lanes, max } from "../../numerics/wasm/arithmetic.js";
import type { Int, Value, Vector } from "../../numerics/wasm/code.js";
import { VECTOR, type Program } from "../../numerics/wasm/program.js";
import type { Physics } from "../../physics/physics.js";
import { Records } from "../../space/records.js";
import type { Tableau } from "../explicit/tableau.js";
import { GEOMETRY, LineLayout, writeGeometry } from "./line-layout.js";

/** Where the kernels find everything in one dimension: the fields of a record, and some arrays. */
export class Layout extends LineLayout {
  readonly records: Records;
  /** With a mobility: the cell's speed per unit of ∂x q. */
  readonly speed: number;
  readonly internal: number;
  readonly gain?: number;
  /** The projection of W∗ρ. */
  readonly interaction: number;
  /** L(u^k), where a later stage than the next needs it. */
  readonly rates: readonly (number | undefined)[];
  /** GEOMETRY starts here. Its scale is 0 in the spare lane of an odd number of cells, which therefore never changes. */
  readonly scratch: number;
  readonly sharpness: number;
  /** Two integers: where the record's part starts in an array over the nodes, and in `extremes`. */
  readonly offsets: number;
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

  /** The addresses of copies of the arrays of `Physics`: two for it to read, and three that it gave. */
  readonly arrays: Readonly<
    Record<"density" | "extremes" | "local" | "source" | "mobility", number>
  >;
  /** The address of the rise of q across the seam. */
  readonly tilt: number;

  constructor(
    program: Program,
    override readonly physics: Physics,
    { stages, beta }: Tableau,
    margin: number,
    apart: boolean,
  ) {
    super(program, physics, apart, true);
    const { fields } = this;
    const { model, space } = physics;
    const { modes } = space;
    this.speed = fields.add(physics.mobility ? 1 : 0);
    this.internal = fields.add(model.H ? modes : 0);
    this.interaction = fields.add(physics.field.convolution ? modes : 0);
    if (physics.gain.present) this.gain = fields.add(modes);
    this.rates = beta.map((_, k) =>
      beta.some((row, i) => i > k && row[k] !== 0) ? fields.add(modes) : undefined,
    );
    this.scratch = fields.add(GEOMETRY.bytes / VECTOR);
    this.sharpness = this.scratch + GEOMETRY.sharpness;
    this.offsets = fields.add();
    this.hasPotential = Boolean(model.V ?? model.axes[0].force ?? physics.field.felt[0]);
    this.potential = fields.add(this.hasPotential ? modes : 0);
    this.lifted = fields.add(apart ? 2 : 0);
    this.states = Array.from({ length: stages + 1 }, () => fields.add(modes + 1));
    this.records = new Records(program, space.x, fields, margin);
    const atNodes = (): number =>
      program.allocate(VECTOR * this.records.pairs * physics.elements.points);
    this.arrays = {
      density: atNodes(),
      extremes: atNodes(),
      local: atNodes(),
      source: atNodes(),
      mobility: atNodes(),
    };
    this.tilt = program.slot();
  }

  /** On a uniform mesh the widths are constants. */
  geometry(record: Int, field: number): Value {
    const { uniform, cells, widths } = this.physics.space;
    if (!uniform || cells % 2 === 1 || field === GEOMETRY.open)
      return record.code.load(record, this.scratch + field);
    const [h] = widths;
    const { scale, sharpness, gap, inverseGap } = GEOMETRY;
    return { [scale]: 2 / h, [sharpness]: h ** -2, [gap]: h, [inverseGap]: 1 / h }[field];
  }

  /** It stores the larger lane. */
  report(address: number, running: Vector): void {
    const { code } = running;
    code.store(code.int(address), 0, max(running, lanes(running, running, 1, 0)));
  }

  /** Writes the fields that never change. */
  initialise(memory: Float64Array): void {
    const masks = new BigInt64Array(memory.buffer);
    const { records } = this;
    const { space, ends, elements } = this.physics;
    const { cells } = space;
    for (let i = 0; i <= cells; i++) {
      writeGeometry(memory, records.index(i, this.scratch), space.x, i);
      if (i % 2 === 0 && i < cells)
        masks.set([8 * i * elements.points, 16 * i].map(BigInt), records.index(i, this.offsets));
    }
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
