import { gaussRule, lobattoRule, type Rule } from "./quadrature.js";
import type { Part } from "./part.js";

/** The rule on [-1, 1] for the integrals of H, H' and ρ_h ∂x q_h ∂x ξ over a cell. */
export interface Quadrature extends Part {
  rule(degree: number): Rule;
}

/** The built-in quadrature rules. */
export const quadratures: Readonly<Record<"gauss" | "lobatto", Quadrature>> = {
  /** k + 3 points, and more from k = 8 on, so that ρ_h ∂x q_h ∂x ξ is integrated exactly. */
  gauss: { name: "Gauss", rule: (k) => gaussRule(Math.max(k + 3, Math.ceil((3 * k - 1) / 2))) },
  /** k + 2 points, the fewest with which the projection keeps polynomials of degree k. */
  lobatto: { name: "Gauss–Lobatto", rule: (k) => lobattoRule(k + 2) },
};
