import type { Machine } from "../../core/passes.js";
import { StageTime } from "../../core/stages.js";
import type { Physics } from "../../physics/physics.js";
import type { MethodOfLines } from "../scheme.js";
import type { Method } from "../lines/direction.js";
import { Layout } from "../lines/layout.js";
import { densityOn, Species } from "./species.js";

/** One density's stage without a time step, on a line. No cell counts as empty, and the field is given. */
export function methodOfLines(machine: Machine, physics: Physics, method: Method): MethodOfLines {
  const { space, elements, model } = physics;
  const layout = new Layout(machine, space, elements.table);
  const { cells } = layout;
  const time = new StageTime(machine);
  const rho = densityOn(layout, -Infinity);
  const [own, external] = [0, 1].map(() => cells.rows(space.modes));
  const densities = model.reactants?.names.map(() => cells.rows(elements.points)) ?? [];
  const given = { own: [own], external: [external], densities, whole: true };
  const species = new Species(layout, rho, physics, given, method, time);
  cells.keep(rho.rate);
  // Nothing here is for the choice of Δt.
  species.schemes[0].limits.inCells = [];
  const { evaluate, rate, limit } = species.stage;
  const compiled = { rate: machine.compile([...evaluate, ...rate]), limit: machine.compile(limit) };
  const load = (u: Float64Array): void => {
    cells.write(rho.modes, u);
    rho.delta.value = physics.floor;
  };
  return {
    physics,
    rate(u, t, field) {
      physics.moveTo((time.t.value = t));
      load(u);
      cells.write(own, field);
      cells.write(external, physics.field.external);
      physics.gain.reactants?.densities.forEach((nodes, b) => cells.write(densities[b], nodes));
      compiled.rate();
      return cells.read(rho.rate);
    },
    limit(u) {
      load(u);
      compiled.limit();
      cells.read(rho.modes, u);
    },
  };
}
