import type { TimeStepper } from "./tableau.js";

/** Ketcheson's SSPRK(10,4): Euler steps of Δt/6, with two stages that mix in earlier ones. */
function tenStage(): TimeStepper {
  const alpha = Array.from({ length: 10 }, (_, i) => [...Array<number>(i).fill(0), 1]);
  alpha[4] = [3 / 5, 0, 0, 0, 2 / 5];
  alpha[9] = [1 / 25, 0, 0, 0, 9 / 25, 0, 0, 0, 0, 3 / 5];
  const beta = alpha.map((row, i) => row.map((a, k) => (k > 0 || i === 0 ? a / 6 : 0)));
  return { name: "SSP-RK(10,4)", alpha, beta };
}

/**
 * The second-order Chebyshev method of van der Houwen and Sommeijer, with six stages and strong damping.
 * Its polynomial a + b T₆(w₀ + w₁z) is a mean of u⁰ and of one Euler step for each root of T₆, so it is SSP.
 */
function chebyshev(): TimeStepper {
  // Long and short steps alternate, or the first would magnify what the last must damp.
  const roots = [5, 0, 3, 1, 4, 2].map((j) => Math.cos(((2 * j + 1) * Math.PI) / 12));
  const steps = roots.map((root) => 1 / (1 + 2 / 36 - root));
  const sum = (power: number): number => steps.reduce((total, step) => total + step ** power, 0);
  // The two conditions of second order.
  const share = 1 - sum(2) / sum(1) ** 2;
  const alpha = steps.map((_, i) => [...Array<number>(i).fill(0), 1]);
  alpha[5] = [1 - share, 0, 0, 0, 0, share];
  const beta = alpha.map((row, i) =>
    row.map((a, k) => (k === i ? (a * steps[i]) / (share * sum(1)) : 0)),
  );
  return { name: "SSP-Chebyshev", alpha, beta };
}

/** The built-in Runge–Kutta methods, all of them SSP. */
export const steppers: Readonly<
  Record<"euler" | "sspRk2" | "sspRk3" | "sspRk104" | "sspChebyshev", TimeStepper>
> = {
  /** Forward Euler, equation (16). */
  euler: { name: "forward Euler", alpha: [[1]], beta: [[1]] },
  sspRk2: { name: "SSP-RK2", alpha: [[1], [1 / 2, 1 / 2]], beta: [[1], [0, 1 / 2]] },
  /** The paper's, equation (24). */
  sspRk3: {
    name: "SSP-RK3",
    alpha: [[1], [3 / 4, 1 / 4], [1 / 3, 0, 2 / 3]],
    beta: [[1], [0, 1 / 4], [0, 0, 2 / 3]],
  },
  /** Ten stages, fourth order. */
  sspRk104: tenStage(),
  /** Six stages, second order. Where diffusion limits the step, it needs a third of the stages. */
  sspChebyshev: chebyshev(),
};
