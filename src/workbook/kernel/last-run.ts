// A cell that fails loses its names. So that it does not lose a long run too, cells have `lastRun()`.
import { diagramChannel, runChannel, type StartedRun } from "../../run/progress.js";
import type { Run } from "../../run/types.js";
import { manifest } from "../installation.js";
import { cellValues } from "./names.js";

const { name } = manifest;
const [line, plane] = ["Snapshot", "PlaneSnapshot"].map((type) => `import("${name}").${type}`);

/** A cell is compiled before it is known which run will be the last, so the type fits every kind. */
const ANY_SNAPSHOT = `Pick<${plane}, "sample"> & ${line} & ${plane}`;
const ANY_SETTINGS = `import("${name}").Run["settings"] & import("${name}").Run<${plane}>["settings"]`;

export const LAST_RUN_DECLARATION = `
/** The run of the latest solve or resume, as far as it came, even if its cell failed or was stopped. */
declare function lastRun(): import("${name}").Run<${ANY_SNAPSHOT}, ${ANY_SETTINGS}>;
/** Likewise the branches of the latest call of bifurcations. */
declare function lastDiagram(): ReturnType<typeof import("${name}/workbook").bifurcations>;
`;

export interface RunKeeper {
  startCell(): void;
  /** How to get the run that this cell has started, if it has. */
  advice(): string[];
}

export function keepLastRun(): RunKeeper {
  let started: StartedRun | undefined;
  let beforeCell: StartedRun | undefined;
  runChannel.subscribe((run) => (started = run as StartedRun));

  function lastRun(): Run {
    if (!started) throw new Error("There is no run yet: no cell has called solve or resume.");
    return started.result();
  }
  let diagram: { result(): unknown } | undefined;
  let searched = false;
  diagramChannel.subscribe((search) => ([diagram, searched] = [search as typeof diagram, true]));

  function lastDiagram(): unknown {
    if (!diagram) throw new Error("There is no diagram yet: no cell has called bifurcations.");
    return diagram.result();
  }
  Object.assign(cellValues, { lastRun, lastDiagram });
  Object.assign(globalThis, { lastRun, lastDiagram });

  return {
    startCell: () => void ([beforeCell, searched] = [started, false]),
    advice() {
      if (searched && started === beforeCell)
        return [
          "The branches so far are kept. To get them, in a new cell: const kept = lastDiagram();",
        ];
      if (started === beforeCell) return [];
      const call = cellValues.lastRun === lastRun ? "lastRun()" : "globalThis.lastRun()";
      try {
        const t = Number(lastRun().final.t.toPrecision(6));
        return [
          `The last run is kept, up to t = ${t}. To get it, in a new cell: const kept = ${call};`,
        ];
      } catch {
        // A scheme of the user's may be unable to give its state. The cell's own error matters more.
        return [];
      }
    },
  };
}
