/** A scheme's own Laplacian, from which follows how stiff it is. */
import type { Convolution } from "../../core/convolution.js";
import type { Elements } from "../../core/elements.js";
import { javaScript, Scalar, type Machine, type Pass, type Rows } from "../../core/passes.js";
import { LineDensity } from "../../core/scheme/density.js";
import type { Physics } from "../../physics/physics.js";
import { translated } from "../../translator/machine.js";
import { Layout, Transfer } from "../lines/layout.js";

/** With fewer unknowns, a few products take less time than their translation. */
const WORTH_TRANSLATING = 1000;

/** The passes that set the rate of ρ to ∂x(ρ ∂x q). */
export type Form = (rho: LineDensity, q: Rows) => Pass[];

/** Makes q ↦ Δq, the form at ρ = 1. */
export function laplacianOf(
  { space, table }: Elements,
  form: Form,
): (q: Float64Array) => Float64Array {
  const build = (machine: Machine): ReturnType<typeof laplacianOf> => {
    const { cells, lines } = new Layout(machine, space, table);
    const [q, rate] = [0, 1].map(() => cells.rows(space.modes));
    const passes = lines.flatMap((along, d) => {
      const one = new LineDensity(along, table, new Scalar(machine));
      one.modes[0].fill(1);
      const given = new Transfer(along, q);
      return [
        cells.cells.each(given, given.restrict),
        ...one.passes,
        ...form(one, given.along),
        ...new Transfer(along, rate, one.rate, d > 0).passes(cells.cells, "extend"),
      ];
    });
    const run = machine.compile(passes);
    return (u) => {
      cells.write(q, u);
      run();
      return cells.read(rate);
    };
  };
  return space.size < WORTH_TRANSLATING ? build(javaScript) : translated(space.size, build);
}

/** The spectral radius of ρ ↦ Δ(W∗ρ), by the power method. */
export function interactionRadius(
  { elements, field }: Physics,
  form: Form,
  rounds: number,
): number {
  const all = [field, ...field.crossTerms].flatMap(({ convolution }) => convolution ?? []);
  if (all.length === 0) return 0;
  const laplacian = laplacianOf(elements, form);
  const radiusOf = (convolution: Convolution): number => {
    const potential = new Float64Array(elements.space.size);
    let u: Float64Array = potential.map((_, n) => Math.sin(n * n + 1));
    let radius = 0;
    for (let round = 0, size = normalise(u); round < rounds && size > 0; round++) {
      convolution.addTo(u, potential.fill(0));
      u = laplacian(potential);
      size = normalise(u);
      // Complex eigenvalues make the size swing, so the last quarter counts.
      if (round >= Math.floor(0.75 * rounds)) radius = Math.max(radius, size);
    }
    return radius;
  };
  return all.reduce((sum, convolution) => sum + radiusOf(convolution), 0);
}

/** Divides u by its largest size, and returns that. */
function normalise(u: Float64Array): number {
  let size = 0;
  for (let n = 0; n < u.length; n++) if (Math.abs(u[n]) > size) size = Math.abs(u[n]);
  for (let n = 0; n < u.length; n++) u[n] /= size;
  return size;
}
