import type { AlongLines, Strand } from "../../explicit/along-lines.js";
import type { StepTime } from "../../explicit/explicit-stepper.js";
import type { Correction } from "../../paper/corrections.js";
import type { Hybrid } from "../../paper/hybrid.js";
import { FluxChoice } from "../flux-choice.js";
import { ReadableEdges } from "../readable-edges.js";
import type { PlaneKernels } from "./kernels.js";
import { LinePlaces } from "./records.js";

/** One row or column, for what the kernels leave to the readable code: a force, the ends, and a search for the flux. */
export class ReadableLine {
  private readonly places: LinePlaces;
  private readonly edges: ReadableEdges;
  private readonly choice: FluxChoice;
  private readonly gain: Float64Array;

  constructor(
    private readonly kernels: PlaneKernels,
    readonly strand: Strand<Hybrid>,
    correction: Correction,
  ) {
    const { layout, memory } = kernels;
    const { line, physics, scheme } = strand;
    this.places = new LinePlaces(layout.records, line.axis, line.strip, line.node);
    const own = { ...layout, physics, records: this.places };
    this.edges = new ReadableEdges(own, memory, scheme.transport);
    this.gain = strand.rho.slice();
    this.choice = new FluxChoice(own, memory, this.edges, correction);
  }

  writeForce(t: number): void {
    const { layout, memory } = this.kernels;
    const { field, space } = this.strand.physics;
    field.moveTo(t);
    this.places.write(memory, layout.drive!, field.drive);
    if (space.x.periodic) memory[this.places.index(0, layout.tilt!)] = field.tilt;
  }

  /** Sets the terms at Dirichlet ends, and raises the kernels' largest rates by theirs. */
  evaluateEnds(t: number): void {
    const { layout, memory } = this.kernels;
    const { line, physics, rho } = this.strand;
    const { edges } = this;
    const { space } = physics;
    const [diffusion, crossing] = [
      layout.largest.diffusion / 8 + line.axis,
      layout.largest.crossing / 8 + line.axis,
    ];
    physics.floor = layout.physics.floor;
    edges.crossing = memory[crossing];
    edges.transport.setEnds(rho, t);
    for (let side = 0; side < 2; side++) {
      const end = edges.transport.form.ends[side];
      if (!end) continue;
      edges.evaluate(layout.rho, side * space.cells, side * space.cells);
      const h = space.x.gapAt(side ? space.cells - 1 : 1) || space.widths[0];
      if (end.rho)
        memory[diffusion] = Math.max(memory[diffusion], physics.diffusivity(end.rho) / h ** 2);
    }
    memory[crossing] = edges.crossing;
  }

  /** Sets what the inflow sides add to its end cells. Returns the fastest rate at which that changes. */
  evaluateInflow(t: number): number {
    const { layout, memory } = this.kernels;
    const { physics, rho } = this.strand;
    const { places, gain } = this;
    if (!physics.gain.present) return 0;
    const { cells, modes } = physics.space;
    const atEnds = (field: number, copy: (n: number, at: number) => void): void => {
      for (let i = 0; i < cells; i += Math.max(cells - 1, 1))
        for (let j = 0; j < modes; j++) copy(i * modes + j, places.index(i, field) + 2 * j);
    };
    atEnds(layout.rho, (n, at) => (rho[n] = memory[at]));
    physics.gain.set(rho, t, gain);
    atEnds(layout.gain!, (n, at) => (memory[at] = gain[n]));
    return physics.gain.differentiate(1e4 * layout.physics.floor);
  }

  search(at: StepTime): void {
    this.strand.physics.floor = this.kernels.layout.physics.floor;
    this.choice.searchEdges(this.kernels.layout.rho, at);
  }

  /** Books what enters at its ends. */
  book(scheme: AlongLines<Hybrid>): void {
    const { layout, memory } = this.kernels;
    const { places } = this;
    const last = memory[places.index(places.space.cells, layout.central)];
    const { line, physics } = this.strand;
    const { rates } = physics.gain;
    scheme.book(line, rates[0] - memory[places.index(0, layout.central)], rates[1] + last);
  }
}
