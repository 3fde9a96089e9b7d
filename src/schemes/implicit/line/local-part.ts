import { blend, type Blend } from "../../../numerics/blocks.js";
import type { Local, Physics } from "../../../physics/physics.js";
import { bernstein } from "../../../numerics/bernstein.js";
import { block } from "../bernstein.js";

/** The local part of q on a line, with its derivative. */
export class LocalPart {
  /** From a function's values at the nodes: its projection, and that of its product with each B_j. */
  private readonly project: Blend;
  readonly projectProducts: Blend;

  constructor(private readonly physics: Physics) {
    const { degree, modes, nodes, projector } = physics.elements.table;
    const columns = Array.from(nodes, (_, g) => projector.subarray(g * modes, (g + 1) * modes));
    this.project = blend(columns);
    this.projectProducts = blend(
      columns.map((column, g) =>
        block(modes, (a, j) => column[a] * bernstein(degree, j, nodes[g])),
      ),
    );
  }

  /**
   * In the cells given, adds the projection of the local part of q to `out`, and sets `slopes` to
   * its derivative by the cell's Bernstein coefficients.
   */
  addLocal(
    rho: Float64Array,
    cells: readonly number[],
    form: Local,
    out: Float64Array,
    slopes: Float64Array,
  ): void {
    const { physics } = this;
    const { modes: n, points } = physics.elements;
    slopes.fill(0);
    if (!physics.hasLocal) return;
    physics.elements.atNodes(rho, 0, physics.density);
    for (const i of cells) {
      physics.setLocal(form, i * points, (i + 1) * points, true);
      this.project(physics.values, out, i * n, i * points);
      this.projectProducts(physics.slopes, slopes, i * n * n, i * points);
    }
  }
}
