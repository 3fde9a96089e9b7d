/** Books what each stage does to the energy, for an audit. */
import type { Stage } from "../../core/stages.js";
import type { Tableau } from "../../core/tableau.js";
import type { StepLedger } from "../scheme.js";
import type { Lines } from "../lines/layout.js";
import type { System } from "./system.js";

export function withLedger(system: System, tableau: Tableau, ledger?: StepLedger): Stage {
  const { stage, time, layout } = system;
  if (!ledger) return stage;
  const [species] = system.species;
  const { rho, physics, schemes } = species;
  const { space } = physics;
  layout.cells.keep(rho.rate);
  const findRate = layout.cells.machine.compile(stage.rate);
  const rate = (): Float64Array => {
    findRate();
    return layout.cells.read(rho.rate);
  };
  let plain: Float64Array;
  let before: Float64Array;

  const beforeCorrecting = (): void => {
    if (time.stage === 0) {
      ledger.dissipation = ledger.correction = ledger.limiter = 0;
      for (const marks of [ledger.limited, ledger.corrected, ledger.troubled]) marks.fill(0);
    }
    species.setStepAlongLines();
    schemes.forEach(({ correction }, d) => {
      if (correction?.findTrouble())
        mark(ledger.troubled, layout.lines[d], correction.negative.plus);
    });
    const failure = time.failure.value;
    plain = rate();
    time.failure.value = failure;
  };
  const afterCorrecting = (): void => {
    schemes.forEach(({ correction, limited }, d) => {
      const lines = layout.lines[d];
      if (limited) mark(ledger.limited, lines, limited);
      if (!correction) return;
      // On a line the marks are for the edges, and in the plane for the cells on both sides of one.
      mark(ledger.corrected, lines, correction.corrected);
      const next = schemes.length === 1 ? 1 : 0;
      mark(ledger.corrected.subarray(next), lines, correction.corrected.subarray(lines.stride));
    });
    const weight = tableau.weights[time.stage] * time.dt.value;
    const q = physics.q(layout.cells.read(rho.modes));
    const added = rate().map((value, n) => value - plain[n]);
    ledger.dissipation += weight * space.inner(q, plain);
    ledger.correction += weight * space.inner(q, added);
  };
  const afterLimiting = (): void => {
    const after = layout.cells.read(rho.modes);
    let changed = false;
    for (let n = 0; n < after.length; n++) {
      if (after[n] === before[n]) continue;
      changed = true;
      const cell = Math.floor(n / space.modes);
      if (after[cell * space.modes] > physics.floor) ledger.limited[cell] = 1;
    }
    if (!changed) return;
    const gain = physics.energy(after) - physics.energy(before);
    ledger.limiter += tableau.shares[time.stage + 1] * gain;
  };
  return {
    ...stage,
    correct: [beforeCorrecting, ...stage.correct, afterCorrecting],
    limit: [() => void (before = layout.cells.read(rho.modes)), ...stage.limit, afterLimiting],
  };
}

/** Marks each cell of the mesh in which some line has a 1. */
function mark(marks: Uint8Array, { slots, index }: Lines, row: Float64Array): void {
  for (const slot of slots) marks[index[slot]] |= row[slot];
}
