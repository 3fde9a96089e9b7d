/** The passes that limit ρ_h, on a line and in the plane. */
import type { Pass } from "../../core/passes.js";
import type { Density } from "../../core/scheme/density.js";
import type { Direction } from "../lines/direction.js";
import { Transfer } from "../lines/layout.js";
import { BoundedCell, limiters, LineCell, type Limiter } from "./limiters.js";
import type { DdgParts } from "./options.js";
import { PlaneCell } from "./plane-limiter.js";
import { liftingEnds, usesPressure } from "./pressure-form.js";

export const isBuiltIn = (limiter: Limiter): boolean => Object.values(limiters).includes(limiter);

export function limiterPasses(
  rho: Density,
  directions: readonly Direction[],
  parts: DdgParts,
): Pass[] {
  const { limiter } = parts;
  if (limiter === limiters.none) return [];
  const [{ physics }] = directions;
  const { capacity, space } = physics;
  const passes = directions.flatMap((direction) => [
    ...(usesPressure(physics, parts) ? [liftingEnds(direction, rho)] : []),
    ...(isBuiltIn(limiter) ? [] : alongLines(direction, rho, limiter)),
  ]);
  // A user's limiter knows only lines, and cannot keep the sign between them.
  if (space.dimension > 1)
    passes.push(new PlaneCell(rho, space.degree, limiters.scaling, capacity).pass());
  else if (isBuiltIn(limiter))
    passes.push(new BoundedCell(rho, space.degree, limiter, capacity).pass());
  return passes;
}

/** A user's limiter sees every cell, line by line. */
function alongLines(
  { lines, rho: along, physics }: Direction,
  rho: Density,
  limiter: Limiter,
): Pass[] {
  const cell = new LineCell(along, limiter, physics.capacity);
  const limit = [cell.remember, cell.pass(lines.all)];
  if (along === rho) return limit;
  // As an increment, so that what is kept is kept to the last bit.
  const change = new Change(along.modes, cell.before);
  const transfer = new Transfer(lines, rho.modes, along.modes);
  const { all } = rho.mesh;
  return [
    ...transfer.passes(all, "restrict"),
    ...limit,
    lines.all.each(change, change.find),
    ...transfer.passes(all, "extend"),
  ];
}

class Change {
  constructor(
    private readonly after: Density["modes"],
    private readonly before: Density["modes"],
  ) {}

  find(i: number): void {
    for (let j = 0; j < this.after.length; j++) this.after[j][i] -= this.before[j][i];
  }
}
