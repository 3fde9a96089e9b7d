import { paddedLength, spectrumPart, type SpectrumPart } from "../convolution/spectrum.js";
import type { Distances } from "./distances.js";

/** The place of the pair of modes (a, c), in either order. */
export const pairOf = (a: number, c: number): number =>
  a < c ? pairOf(c, a) : (a * (a + 1)) / 2 + c;

/**
 * The spectra of the convolution along a uniform axis. With mode a turned by the factor iᵃ they are
 * real for an even kernel and imaginary for an odd one, and the same for (a, c) as for (c, a).
 */
export class Symbols {
  readonly length: number;
  readonly pairs: number;
  /** The most cells by which two that interact lie apart. */
  private readonly reach: number;
  /** The overlaps with an interval of distances, of the offsets at its near end and its far end. */
  private readonly ends: Float64Array[] = [];
  private readonly half: Float64Array;
  private readonly column: Float64Array;
  private readonly spectrum: SpectrumPart;

  /** W vanishes beyond the first `intervals` of the distances. */
  constructor(
    private readonly distances: Distances,
    private readonly intervals: number,
  ) {
    const { cells, periodic, modes, widths } = distances.axis;
    const [h] = widths;
    this.reach = periodic ? cells - 1 : Math.min(cells - 1, intervals);
    this.length = paddedLength(distances.axis, this.reach);
    this.pairs = pairOf(modes, 0);
    for (const end of [0, 1]) {
      distances.overlaps(
        h,
        h,
        end * h,
        (d, integrals) => d === 0 && (this.ends[end] = integrals.slice()),
      );
    }
    this.half = new Float64Array(cells + 1);
    this.column = new Float64Array(this.length);
    this.spectrum = spectrumPart(this.length);
  }

  /** For a function of the distance, writes the spectrum of each pair of modes. */
  transform(f: Float64Array, odd: boolean, out: readonly Float64Array[]): void {
    const { distances, intervals, length, half, column } = this;
    const { cells, modes, periodic } = distances.axis;
    const [near, far] = this.ends;
    const [area, count] = [modes * modes, distances.modes];
    for (let a = 0; a < modes; a++) {
      for (let c = 0; c <= a; c++) {
        half.fill(0);
        for (let d = 0; d < intervals; d++) {
          let here = 0;
          let next = 0;
          for (let p = 0, at = a * modes + c; p < count; p++, at += area) {
            here += f[d * count + p] * near[at];
            next += f[d * count + p] * far[at];
          }
          half[d] += here;
          half[d + 1] = next;
        }
        // The negative distances mirror these, with a change of sign if the spectrum is imaginary.
        const part = (a + c + Number(odd)) % 2;
        for (let d = 0; d <= this.reach; d++) {
          const image = periodic && length > cells ? half[cells - d] : 0;
          column[d] = half[d] + (part && d ? -image : image);
        }
        const factor = (a - c + part - Number(odd)) % 4 ? -2 : 2;
        this.spectrum(column, part, factor, out[pairOf(a, c)]);
      }
    }
  }
}
