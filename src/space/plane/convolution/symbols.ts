import FFT from "fft.js";
import type { Distances } from "./distances.js";

/** The place of the pair of modes (a, c), in either order. */
export const pairOf = (a: number, c: number): number =>
  a < c ? pairOf(c, a) : (a * (a + 1)) / 2 + c;

/** The least 2ᵖ or 3·2ᵖ that holds so many points. It is a multiple of 4. */
export function transformLength(points: number): number {
  const power = 2 ** Math.ceil(Math.log2(Math.max(4, points)));
  return power >= 16 && points <= 0.75 * power ? 0.75 * power : power;
}

/** Writes the lower half of a real signal's spectrum. A length 3·2ᵖ is taken as three signals. */
function realTransform(length: number): (signal: Float64Array, out: Float64Array) => void {
  const n = length % 3 ? length : length / 3;
  const fft = new FFT(n);
  if (n === length) return (signal, out) => fft.realTransform(out, signal);
  const [third, spectrum] = [new Float64Array(n), new Float64Array(2 * n)];
  const [cos, sin] = [Math.cos, Math.sin].map((f) =>
    new Float64Array(length + 1).map((_, k) => f((2 * Math.PI * k) / length)),
  );
  return (signal, out) => {
    out.fill(0);
    for (let r = 0; r < 3; r++) {
      for (let j = 0; j < n; j++) third[j] = signal[3 * j + r];
      fft.realTransform(spectrum, third);
      fft.completeSpectrum(spectrum);
      for (let f = 0; 2 * f <= length; f++) {
        const at = 2 * (f & (n - 1));
        out[2 * f] += cos[r * f] * spectrum[at] + sin[r * f] * spectrum[at + 1];
        out[2 * f + 1] += cos[r * f] * spectrum[at + 1] - sin[r * f] * spectrum[at];
      }
    }
  };
}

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
  private readonly fft: ReturnType<typeof realTransform>;
  private readonly half: Float64Array;
  private readonly column: Float64Array;
  private readonly spectrum: Float64Array;

  /** W vanishes beyond the first `intervals` of the distances. */
  constructor(
    private readonly distances: Distances,
    private readonly intervals: number,
  ) {
    const { cells, periodic, modes, widths } = distances.axis;
    const [h] = widths;
    this.reach = periodic ? cells - 1 : Math.min(cells - 1, intervals);
    // A periodic axis of the right length is circulant as it is. Any other is padded.
    const circulant = periodic && transformLength(cells) === cells;
    this.length = circulant ? cells : transformLength(cells + this.reach);
    this.pairs = pairOf(modes, 0);
    for (const end of [0, 1]) {
      distances.overlaps(
        h,
        h,
        end * h,
        (d, integrals) => d === 0 && (this.ends[end] = integrals.slice()),
      );
    }
    this.fft = realTransform(this.length);
    this.half = new Float64Array(cells + 1);
    this.column = new Float64Array(this.length);
    this.spectrum = new Float64Array(2 * this.length);
  }

  /** For a function of the distance, writes the spectrum of each pair at pair·length + frequency. */
  transform(f: Float64Array, odd: boolean, out: Float64Array): void {
    const { distances, intervals, length, half, column, spectrum } = this;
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
        this.fft(column, spectrum);
        const factor = (a - c + part - Number(odd)) % 4 ? -2 : 2;
        const at = pairOf(a, c) * length;
        for (let n = 0; 2 * n <= length; n++) {
          const value = factor * spectrum[2 * n + part];
          out[at + ((length - n) % length)] = part ? -value : value;
          out[at + n] = value;
        }
      }
    }
  }
}
