import type { Mesh } from "../core/mesh.js";
import { PolynomialMinimum } from "../core/minimum.js";

/**
 * Makes a projection non-negative and keeps its mean. The scaling limiter alone would pull a peak
 * that is narrower than a cell towards the cell's centre, an error that no later step undoes.
 *
 * So after scaling, part of the cell's mass goes into the bump (1 ± s)^k on the peak's side. If
 * that is not far enough, part of the bump goes into its mirror image in the next cell.
 * With `always` that also befalls a cell that is not negative, but leans further than the bump.
 */
export function keepMeanNonNegative(
  space: Mesh,
  projection: Float64Array,
  always: boolean = false,
): Float64Array {
  const { cells, modes, degree, widths } = space;
  const rho = new Float64Array(space.size);
  const lowest = new PolynomialMinimum(degree);
  const addBump = (cell: number, side: number, average: number): void => {
    for (let j = 0, moment = average; j < modes; j++) {
      rho[cell * modes + j] += (2 * j + 1) * moment;
      moment *= (side * (degree - j)) / (degree + j + 2);
    }
  };
  // Centres of mass are distances from the cell's middle, in half widths.
  const bumpCentre = degree / (degree + 2);
  for (let i = 0; i < cells; i++) {
    const at = i * modes;
    const average = projection[at];
    if (!(average > 0)) continue;
    const scale = average / (average - Math.min(lowest.of(projection, at), 0));
    const side = projection[at + 1] < 0 ? -1 : 1;
    const centre = Math.abs(projection[at + 1]) / (3 * average);
    if ((scale === 1 && !always) || centre < bumpCentre) {
      const moved = scale === 1 ? 0 : (centre - scale * centre) / (bumpCentre - scale * centre);
      for (let j = 0; j < modes; j++) {
        rho[at + j] += (1 - moved) * (j > 0 ? scale : 1) * projection[at + j];
      }
      addBump(i, side, moved * average);
      continue;
    }
    const next = side < 0 ? space.x.leftOf(i) : space.x.rightOf(i + 1);
    const ratio = widths[next] / widths[i];
    const moved = next < 0 ? 0 : (centre - bumpCentre) / ((1 - bumpCentre) * (1 + ratio));
    addBump(i, side, (1 - moved) * average);
    if (next >= 0) addBump(next, -side, (moved * average) / ratio);
  }
  return rho;
}
