import type { Axis } from "../core/axis.js";
import { straddle } from "../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../numerics/wasm/code.js";
import { VECTOR, type Program } from "../numerics/wasm/program.js";

/** Hands out the fields of a record. A field is a byte offset to one or more vectors. */
export class Fields {
  bytes: number = 0;

  add(vectors: number = 1): number {
    return (this.bytes += vectors * VECTOR) - vectors * VECTOR;
  }
}

/** Where the fields of a line's cells are. */
export abstract class Places {
  constructor(readonly space: Axis) {}

  /** Where a cell's lane of a field is, among the doubles of the memory. The next vector is 2 on. */
  abstract index(cell: number, field: number): number;

  /** Copies `each` numbers for every cell or edge into a field, and back. */
  write(
    memory: Float64Array,
    field: number,
    u: Float64Array,
    each: number = this.space.modes,
  ): void {
    for (let i = 0, n = 0; n < u.length; i++) {
      const at = this.index(i, field);
      for (let j = 0; j < each; j++) memory[at + 2 * j] = u[n++];
    }
  }

  read(
    memory: Float64Array,
    field: number,
    u: Float64Array,
    each: number = this.space.modes,
  ): Float64Array {
    for (let i = 0, n = 0; n < u.length; i++) {
      const at = this.index(i, field);
      for (let j = 0; j < each; j++) u[n++] = memory[at + 2 * j];
    }
    return u;
  }
}

/**
 * The mesh in memory: one record for each pair of cells, which are the two lanes of its vectors.
 * An edge belongs to the cell on its right. Records of zeros lie beyond both ends.
 *
 * Kernels visit only the runs of records that are listed in a table.
 */
export class Records extends Places {
  readonly pairs: number;
  readonly stride: number;
  /** The address of the first record. */
  readonly start: number;
  /** The address of the table: where it ends, then where each run starts and ends. */
  readonly runs: number;

  constructor(program: Program, space: Axis, fields: Fields, margin: number) {
    super(space);
    this.pairs = Math.ceil(space.cells / 2);
    // An odd number of vectors spreads a field over all the sets of the cache.
    this.stride = fields.bytes | VECTOR;
    this.start = program.allocate((this.pairs + 2 * margin) * this.stride) + margin * this.stride;
    const table = new Int32Array(this.pairs + 3);
    this.runs = program.table(table);
    table.set([this.runs + 12, this.start, this.address(this.pairs)]);
  }

  address(pair: number): number {
    return this.start + pair * this.stride;
  }

  index(cell: number, field: number): number {
    return ((this.start + (cell >> 1) * this.stride + field) >> 3) + (cell & 1);
  }

  /** Writes a loop over the listed records, and over `beyond` more after each run. */
  forEach(code: Code, body: (record: Int) => void, beyond: number = 0): void {
    const table = code.setting(this.runs);
    code.loop(code.plus(table, 4), code.loadInt(table), 8, (run) => {
      const end = code.plus(code.loadInt(run, 4), beyond * this.stride);
      code.loop(code.loadInt(run), end, this.stride, body);
    });
  }

  /** Writes the load of a field for the cells one to the left, and one to the right. */
  loadPrevious(record: Int, field: number): Vector {
    const { code } = record;
    return straddle(code.load(code.plus(record, -this.stride), field), code.load(record, field));
  }

  loadNext(record: Int, field: number): Vector {
    const { code } = record;
    return straddle(code.load(record, field), code.load(record, field + this.stride));
  }

  /** Writes the loads of a field's Legendre coefficients. */
  loadModes(at: Int, field: number = 0): Vector[] {
    return Array.from({ length: this.space.modes }, (_, j) => at.code.load(at, field + j * VECTOR));
  }

  storeModes(at: Int, field: number, modes: Value[]): void {
    modes.forEach((value, j) => at.code.store(at, field + j * VECTOR, value));
  }
}
