import type { Mesh } from "../core/mesh.js";

/** A cell and those within `reach` of it along each axis. They go round a periodic one. */
export function cellsAround(mesh: Mesh, cell: number, reach: number): number[] {
  let around = [0];
  for (const axis of mesh.axes) {
    const { cells, periodic, stride } = axis;
    const strips = Array.from({ length: 2 * reach + 1 }, (_, n) => axis.indexOf(cell) - reach + n)
      .map((i) => (periodic ? (i + reach * cells) % cells : i))
      .filter((i) => i >= 0 && i < cells);
    around = [...new Set(strips)].flatMap((i) => around.map((offset) => offset + i * stride));
  }
  return around;
}
