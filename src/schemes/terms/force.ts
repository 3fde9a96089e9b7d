/** Along a line any force is a gradient, so it joins the field as the potential U = −∫f. */
import type { Sides } from "../../core/line.js";
import type { Pass } from "../../core/passes.js";
import type { Direction } from "../lines/direction.js";

const hasForce = ({ physics, lines }: Direction): boolean =>
  physics.model.axes[lines.direction].force !== undefined;

/** Adds U to the field, and returns the pass that keeps it up to date. */
export function addForce(direction: Direction): Pass[] {
  if (!hasForce(direction)) return [];
  const { lines, field, physics, t } = direction;
  const { size, modes } = lines.axis;
  const rows = lines.rows(modes);
  const all = new Float64Array(lines.ends.length * size);
  let known = false;
  field.push(rows);
  const update = (): void => {
    if (known && !physics.model.forceMoves) return;
    direction.onEachLine().forEach((line, n) => {
      line.moveTo(t.value);
      all.set(line.field.drive, n * size);
    });
    lines.write(rows, all);
    known = true;
  };
  return [update];
}

/** A force that does work round a periodic domain leaves q higher after each lap. */
export function tilting(direction: Direction, q: Sides): Pass[] {
  const { ends, axis } = direction.lines;
  const tilt = (): void =>
    direction.onEachLine().forEach(({ field }, n) => {
      q.minus[ends[n][0]] -= field.tilt;
      q.plus[ends[n][1]] += field.tilt;
    });
  return axis.periodic && hasForce(direction) ? [tilt] : [];
}
