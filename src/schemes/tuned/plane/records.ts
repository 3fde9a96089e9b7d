import type { Mesh } from "../../../core/mesh.js";
import type { Code, Int, Value, Vector } from "../../../numerics/wasm/code.js";
import { VECTOR, type Program } from "../../../numerics/wasm/program.js";
import { Places } from "../../../space/records.js";
import { GEOMETRY, writeGeometry } from "../line-layout.js";

/** After a record's geometry come, for each axis, the addresses of three others. */
const LINK = { previous: GEOMETRY.bytes, next: GEOMETRY.bytes + 8, ghost: GEOMETRY.bytes + 16 };
const HEADER = GEOMETRY.bytes + 2 * VECTOR;

/**
 * The plane in memory: one record for each cell, with a part for each of its k + 1 lines. The first
 * lane of a vector belongs to a row and the second to a column, so one instruction serves both.
 * Each strip of cells also has a ghost record, which stands for what lies beyond its walls.
 *
 * Kernels visit the cells that are listed, from one place in the list up to another.
 */
export class PlaneRecords {
  readonly stride: number;
  readonly lines: number;
  /** The addresses of the two places, and of the list. */
  readonly range: number;
  readonly list: number;
  private readonly start: number;
  /** Where the kernel that is being written has got to. */
  private cell!: Int;
  private line!: Int;
  private links: Map<number, Int[]> = new Map();

  constructor(
    program: Program,
    readonly plane: Mesh,
    readonly lineBytes: number,
  ) {
    this.lines = plane.x.modes;
    this.stride = HEADER + this.lines * lineBytes;
    this.start = program.allocate((plane.cells + plane.x.cells + plane.y.cells) * this.stride);
    this.range = program.slot();
    this.list = program.allocate(4 * (plane.cells + 1));
  }

  /** Cell i of a strip along an axis, or else the strip's ghost. */
  cellOn(axis: number, strip: number, i: number): number {
    const { x, y } = this.plane;
    const space = axis === 0 ? x : y;
    if (i < 0 || i === space.cells) i = i < 0 ? space.leftOf(0) : space.rightOf(i);
    if (i < 0) return this.ghostOf(axis, strip);
    return axis === 0 ? strip * x.cells + i : i * x.cells + strip;
  }

  /** Where a line's part of a record starts, among the doubles of the memory. */
  index(cell: number, line: number): number {
    return (this.start + cell * this.stride + HEADER + line * this.lineBytes) >> 3;
  }

  /** Writes the geometry and the links. */
  initialise(memory: Float64Array): void {
    const integers = new Int32Array(memory.buffer);
    const { axes } = this.plane;
    for (let axis = 0; axis < 2; axis++) {
      for (let strip = 0; strip < axes[1 - axis].cells; strip++) {
        const address = (i: number): number =>
          this.start + this.cellOn(axis, strip, i) * this.stride;
        const ghost = this.start + this.ghostOf(axis, strip) * this.stride;
        for (let i = 0; i < axes[axis].cells; i++) {
          const at = address(i);
          writeGeometry(memory, at / 8 + axis, axes[axis], i);
          integers[(at + LINK.previous) / 4 + axis] = address(i - 1);
          integers[(at + LINK.next) / 4 + axis] = address(i + 1);
          integers[(at + LINK.ghost) / 4 + axis] = ghost;
        }
      }
    }
  }

  sharpness(memory: Float64Array, cell: number, axis: number): number {
    return memory[(this.start + cell * this.stride + GEOMETRY.sharpness) / 8 + axis];
  }

  ghostOf(axis: number, strip: number): number {
    return this.plane.cells + axis * this.plane.y.cells + strip;
  }

  /** Writes a loop over the cells, one or two at a time. The list repeats its last, to fill a pair. */
  forCells(code: Code, count: 1 | 2, body: (...cells: Int[]) => void): void {
    const range = code.int(this.range);
    code.each(code.loadInt(range), code.loadInt(range, 4), 4 * count, (entry) =>
      body(...[0, 4].slice(0, count).map((offset) => code.loadInt(entry, offset))),
    );
  }

  /** Writes the address of a cell's first line. */
  enter(cell: Int): Int {
    const { code } = cell;
    this.cell = code.plus(code.times(cell, this.stride), code.setting(this.start));
    return code.plus(this.cell, HEADER);
  }

  /** Writes a loop over the lines of the cell that was entered. */
  forLines(code: Code, body: (record: Int) => void): void {
    code.loop(code.int(HEADER), code.int(this.stride), this.lineBytes, (line) => {
      this.line = line;
      this.links.clear();
      body(code.plus(this.cell, line));
    });
  }

  forEach(code: Code, body: (record: Int) => void): void {
    this.forCells(code, 1, (cell) => {
      this.enter(cell);
      this.forLines(code, body);
    });
  }

  /** Writes the addresses of the present row's and the present column's part of other records. */
  linked(link: keyof typeof LINK): Int[] {
    const { cell, line, links } = this;
    const { code } = cell;
    const at = LINK[link];
    if (!links.has(at))
      links.set(
        at,
        [at, at + 4].map((n) => code.plus(code.loadInt(cell, n), line)),
      );
    return links.get(at)!;
  }

  geometry(field: number): Vector {
    return this.cell.code.load(this.cell, field);
  }

  loadPrevious({ code }: Int, field: number): Vector {
    return code.loadEach(this.linked("previous"), field, field + 8);
  }

  loadNext({ code }: Int, field: number): Vector {
    return code.loadEach(this.linked("next"), field, field + 8);
  }

  loadModes(at: Int, field: number = 0): Vector[] {
    return Array.from({ length: this.lines }, (_, j) => at.code.load(at, field + j * VECTOR));
  }

  storeModes(at: Int, field: number, modes: Value[]): void {
    modes.forEach((value, j) => at.code.store(at, field + j * VECTOR, value));
  }
}

/** One row or column of the records. */
export class LinePlaces extends Places {
  private readonly starts: Int32Array;

  constructor(records: PlaneRecords, axis: number, strip: number, line: number) {
    super(records.plane.axes[axis]);
    this.starts = new Int32Array(this.space.cells + 2).map(
      (_, n) => records.index(records.cellOn(axis, strip, n - 1), line) + axis,
    );
  }

  index(cell: number, field: number): number {
    return this.starts[cell + 1] + (field >> 3);
  }
}
