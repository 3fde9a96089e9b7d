/** The paper's scheme in the plane: (8b) along rows and columns, and (23) on whole cells. */
import type { Physics } from "../../physics/physics.js";
import { AlongLines } from "../explicit/along-lines.js";
import { Rates, type Stiffness } from "../explicit/rates.js";
import { Hybrid } from "../paper/hybrid.js";
import { limiters } from "../paper/limiters.js";
import { liftSides, PlaneLimiter } from "../paper/plane-limiter.js";
import type { Transport } from "../paper/semi-discrete.js";
import { weakForm } from "./operator.js";
import type { DdgParts } from "./options.js";
import { laplacianOf } from "./spectrum.js";
import { measureStiffness } from "./stiffness.js";

export function hybridInPlane(
  physics: Physics,
  parts: DdgParts,
  transportOf: (line: Physics) => Transport,
): AlongLines<Hybrid> {
  const stiffness: Stiffness[] = [];
  const limiter = new PlaneLimiter(physics);
  const scheme: AlongLines<Hybrid> = new AlongLines(physics, {
    sharesQ: !physics.open,
    onLine(line) {
      const transport = transportOf(line);
      const { axis } = line.line;
      stiffness[axis] ??= measureStiffness(line, parts, transport.ends, parts.tableau);
      return new Hybrid(line, transport, new Rates(stiffness[axis]), parts);
    },
    laplacian: (elements) => laplacianOf(weakForm(elements, parts)),
    limit(rho) {
      if (parts.limiter === limiters.none) return;
      // A user's limiter knows only lines, and cannot keep the sign between them.
      if (parts.limiter !== limiters.scaling)
        scheme.change(rho, (line, along) => line.limit(along));
      else if (physics.open) liftSides(scheme, rho);
      limiter.apply(rho);
    },
  });
  return scheme;
}
