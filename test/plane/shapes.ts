export const square = (a) => [
  [-a, a],
  [-a, a],
];

export const bell =
  (variance, [mx, my] = [0, 0], mass = 1) =>
  (x, y) =>
    (mass * Math.exp(-((x - mx) ** 2 + (y - my) ** 2) / (2 * variance))) / (2 * Math.PI * variance);

/** Solves ∂t ρ = Δρ². */
export const barenblatt = (t) => (x, y) =>
  Math.max(1 - (x * x + y * y) / (16 * Math.sqrt(t)), 0) / Math.sqrt(t);

export const allSides = (side) => ({ left: side, right: side, bottom: side, top: side });

/** The mass that no side or source accounts for. */
export function unaccounted({ history }) {
  const { mass, inflowLeft, inflowRight, inflowBottom, inflowTop, fromSource } = history.at(-1);
  const entered = [inflowLeft, inflowRight, inflowBottom, inflowTop, fromSource];
  return Math.abs(entered.reduce((rest, part = 0) => rest - part, mass - history[0].mass));
}
