/**
 * The cells of a line or a tensor mesh that take part in a system, and which are neighbours. A
 * cell's sides are its left and right, and in the plane its bottom and top.
 */
export class MeshRegion {
  readonly cells: number;
  readonly sides: number;
  /** All the cells, and the members, in increasing order. */
  readonly all: readonly number[];
  readonly members: number[] = [];
  /** The member beyond a side of cell i at sides·i + side, or else -1. */
  readonly links: Int32Array;
  private readonly neighbours: Int32Array;

  constructor(axes: readonly { readonly cells: number; readonly periodic: boolean }[]) {
    const cells = (this.cells = axes.reduce((count, axis) => count * axis.cells, 1));
    const sides = (this.sides = 2 * axes.length);
    this.neighbours = new Int32Array(sides * cells);
    for (let side = 0; side < sides; side++) {
      const { cells: count, periodic } = axes[side >> 1];
      const stride = side < 2 ? 1 : axes[0].cells;
      for (let i = 0; i < cells; i++) {
        const here = Math.floor(i / stride) % count;
        const next = here + (side % 2 ? 1 : -1);
        const there = periodic ? (next + count) % count : next;
        this.neighbours[sides * i + side] =
          there < 0 || there === count ? -1 : i + (there - here) * stride;
      }
    }
    this.all = Array.from({ length: cells }, (_, i) => i);
    this.links = this.neighbours.slice();
    this.select(new Uint8Array(cells).fill(1));
  }

  /** The cell beyond a side, member or not, or -1 at an end. */
  beside(i: number, side: number): number {
    return this.neighbours[this.sides * i + side];
  }

  select(chosen: Uint8Array): void {
    const { sides, members, links, neighbours } = this;
    members.length = 0;
    links.fill(-1);
    for (let i = 0; i < this.cells; i++) {
      if (!chosen[i]) continue;
      members.push(i);
      for (let at = sides * i; at < sides * (i + 1); at++) {
        const other = neighbours[at];
        if (other >= 0 && chosen[other]) links[at] = other;
      }
    }
  }
}
