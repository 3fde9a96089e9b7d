import type { Elements } from "../core/elements.js";
import { lineOf } from "../problem/model.js";
import type { Line } from "../space/plane/line.js";
import { Physics, type Local } from "./physics.js";

/**
 * A row or a column of the plane, as a problem in one dimension. It has its own sides, mobility and
 * part of the force. The rest of q is given to it, as that of other species is to one of several.
 */
export class LinePhysics extends Physics {
  /** Whether the q that it was shown has the local part. */
  private whole: boolean = false;

  constructor(
    private readonly plane: Physics,
    readonly line: Line,
    elements: Elements = plane.elements.axes[line.axis],
  ) {
    super(lineOf(plane.model, line.axis, line.at), elements);
  }

  /** Takes the plane's field or, with `whole`, all of its q_h; and `Stiffness.ofTotal`, if there is one. */
  show(q: Float64Array, whole: boolean, ofTotal?: Float64Array, line: Line = this.line): void {
    this.stiffness.ofTotal = ofTotal && this.space.widths.map((_, i) => ofTotal[line.cell(i)]);
    const { field } = this;
    line.restrict(q, field.external);
    if (this.model.axes[0].force) field.sum();
    else field.potential.set(field.external);
    this.floor = this.plane.floor;
    this.whole = whole;
  }

  override addLocal(rho: Float64Array, form: Local, out: Float64Array): Float64Array {
    if (!this.whole) return super.addLocal(rho, form, out);
    this.elements.atNodes(rho, 0, this.density);
    return out;
  }
}
