import { max, sub } from "../../../numerics/wasm/arithmetic.js";
import type { Int, Value, Vector } from "../../../numerics/wasm/code.js";
import type { Program } from "../../../numerics/wasm/program.js";
import type { Physics } from "../../../physics/physics.js";
import type { Tableau } from "../../explicit/tableau.js";
import { END, LineLayout } from "../line-layout.js";
import { PlaneRecords } from "./records.js";

/** Where the kernels find everything in the plane. States keep the readable order, so `Physics` can read them in place. */
export class PlaneLayout extends LineLayout {
  readonly records: PlaneRecords;
  /** ρ_h along the line, and q_h or the field, which its traces then overwrite. */
  readonly rho: number;
  readonly q: number;
  readonly internal: number;
  readonly gain?: number;
  /** For a user's H: the highest and the lowest density at the nodes. */
  readonly extremes: number;
  readonly scratch: number;
  /** The potential of the force along the line, and how much it falls at the seam before the cell. */
  readonly drive?: number;
  readonly tilt?: number;
  /** In a ghost, whose ρ_h nothing reads: a mask of whether the plain flux troubles the line. */
  readonly troubled: number;

  /** The addresses of u^0 … u^stages, each followed by what rounding took from its averages, and of L(u^k). */
  readonly states: readonly number[];
  readonly rates: readonly number[];
  /** Those of the field, of q_h, of the source, and of a mask for each cell that the limiter must search. */
  readonly arrays: Readonly<Record<"field" | "q" | "source" | "marks", number>>;

  constructor(
    program: Program,
    override readonly physics: Physics,
    { stages, beta }: Tableau,
    answered: boolean,
  ) {
    super(program, physics, physics.open, answered);
    const { fields } = this;
    const { space, model } = physics;
    const { modes } = space.x;
    this.troubled = this.rho = fields.add(modes);
    this.q = this.left;
    this.internal = fields.add(this.apart ? modes : 0);
    this.extremes = fields.add(physics.hasOwnLocal ? 2 : 0);
    this.scratch = fields.bytes;
    if (model.terms.includes("force")) [this.drive, this.tilt] = [fields.add(modes), fields.add()];
    if (model.terms.includes("inflow")) this.gain = fields.add(modes);
    this.records = new PlaneRecords(program, space, fields.bytes);
    const array = (length: number = space.size): number => program.allocate(8 * length);
    this.states = Array.from({ length: stages + 1 }, () => array(space.size + space.cells));
    const passing = array();
    this.rates = beta.map((_, k) =>
      beta.some((row, i) => i > k && row[k] !== 0) ? array() : passing,
    );
    this.arrays = { field: array(), q: array(), source: array(), marks: array(space.cells) };
  }

  geometry(_: Int, field: number): Value {
    return this.records.geometry(field);
  }

  /** Each axis keeps its own, over all the calls of a stage. */
  report(address: number, running: Vector): void {
    const at = running.code.int(address);
    running.code.store(at, 0, max(running, running.code.load(at)));
  }

  override before(record: Int, trace: number): Value {
    const tilted = trace === END.q && this.tilt !== undefined;
    return sub(super.before(record, trace), tilted ? record.code.load(record, this.tilt) : 0);
  }
}
