/** The two ways in which `ddg()` meets a Dirichlet side. */
import type { Pass } from "../../core/passes.js";
import type { WeakForm } from "../../core/scheme/weak-form.js";
import type { Direction } from "../lines/direction.js";
import type { Dirichlet } from "../terms/dirichlet.js";
import type { LineMobility } from "../terms/mobility.js";

interface Opening {
  readonly direction: Direction;
  readonly dirichlet: Dirichlet;
  readonly form: WeakForm;
  readonly diffusion?: WeakForm;
  readonly mobility?: LineMobility;
}

/** (B2): beyond the end ρ is g, and q is what goes with it. */
export function openAsPrinted({ direction, dirichlet, form, mobility }: Opening): Pass {
  const { lines, rho, physics, external } = direction;
  lines.keep(external.flat());
  let fields: ((rho: () => Float64Array) => number)[] | undefined;
  const state = (): Float64Array => lines.read(rho.modes);
  return () => {
    fields ??= dirichlet.ends.map(({ line, side }) =>
      direction.onEachLine()[line].field.atEnd(side),
    );
    dirichlet.ends.forEach((end, n) => {
      const { edge, cell, side, outer, outward } = end;
      const g = dirichlet.set(end);
      const given = external.map(
        (rows) =>
          rho.basis.atEnds(
            rows.map((row) => row[cell]),
            0,
          )[side],
      );
      form.weight.sides[outer][edge] = mobility?.value(g, edge) ?? g;
      form.qSides[outer][edge] = given.reduce(
        (a, b) => a + b,
        fields![n](state) + physics.localQ(g),
      );
      form.openEnd(edge, outward, form.parts.beta0, 1 / 2);
    });
  };
}

/** A one-sided slope needs a penalty above k², whatever β0 is. */
export function pressureEnd(degree: number): { penalty: number; share: number } {
  return { penalty: (degree + 1) ** 2, share: 1 };
}

/** The drift is upwind, with the slope from inside, and P(g) is imposed on the diffusion. */
export function openByPressure({ direction, dirichlet, form, diffusion, mobility }: Opening): Pass {
  const { rho, physics } = direction;
  const { penalty, share } = pressureEnd(rho.basis.degree);
  return () => {
    for (const end of dirichlet.ends) {
      const { edge, inner, outer, outward } = end;
      const g = dirichlet.set(end);
      form.weight.sides[outer][edge] = mobility?.value(g, edge) ?? g;
      form.openEnd(edge, outward, 0, 0);
      if (!diffusion) continue;
      const { sides } = diffusion.weight;
      // m/ρ of g alone would make a wall of an end that is held at the capacity.
      sides[outer][edge] = ((mobility?.perDensity(g, edge) ?? 1) + sides[inner][edge]) / 2;
      diffusion.qSides[outer][edge] = physics.pressure(g);
      diffusion.openEnd(edge, outward, penalty, share);
    }
  };
}
