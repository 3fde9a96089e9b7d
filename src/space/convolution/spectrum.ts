/** What the FFTs on a line and in the plane set up alike. */
import FFT from "fft.js";
import type { Axis } from "../../core/axis.js";

/** The least 2ᵖ or 3·2ᵖ that holds so many points. It is a multiple of 4. */
export function transformLength(points: number): number {
  const power = 2 ** Math.ceil(Math.log2(Math.max(4, points)));
  return power >= 16 && points <= 0.75 * power ? 0.75 * power : power;
}

/** A periodic axis of such a length is circulant as it is. Any other is padded by W's reach in cells. */
export function paddedLength({ cells, periodic }: Axis, reach: number): number {
  return periodic && transformLength(cells) === cells ? cells : transformLength(cells + reach);
}

/** Writes the real (0) or the imaginary (1) part of a real signal's spectrum, times a factor. */
export type SpectrumPart = (
  signal: Float64Array,
  part: number,
  factor: number,
  out: Float64Array,
) => void;

export function spectrumPart(length: number): SpectrumPart {
  const transform = realTransform(length);
  const lowerHalf = new Float64Array(2 * length);
  return (signal, part, factor, out) => {
    transform(signal, lowerHalf);
    for (let f = 0; 2 * f <= length; f++) {
      const value = factor * lowerHalf[2 * f + part];
      out[(length - f) % length] = part ? -value : value;
      out[f] = value;
    }
  };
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
