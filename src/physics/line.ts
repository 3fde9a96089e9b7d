import type { Elements } from "../core/elements.js";
import { lineOf } from "../problem/model.js";
import type { Section } from "../space/section.js";
import { Physics } from "./physics.js";

/**
 * A row or a column of the plane, as a problem in one dimension. It has its own sides, mobility and
 * part of the force. The rest of q is given to it, as that of other species is to one of several.
 */
export class LinePhysics extends Physics {
  constructor(
    private readonly plane: Physics,
    readonly line: Section,
    elements: Elements = plane.elements.axes[line.axis],
  ) {
    super(lineOf(plane.model, line.axis, line.at), elements);
  }

  /** Takes the plane's field. */
  show(q: Float64Array): void {
    this.line.restrict(q, this.field.external);
    this.field.sum();
    this.floor = this.plane.floor;
  }
}
