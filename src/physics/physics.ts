import { Basis } from "../core/basis.js";
import type { Elements } from "../core/elements.js";
import type { Mesh } from "../core/mesh.js";
import { freeEnergy } from "../core/energy.js";
import { gaussRule } from "../core/quadrature.js";
import type { Side } from "../problem/boundary.js";
import { power, TINY } from "../problem/internal-energy.js";
import type { Model } from "../problem/model.js";
import { Field } from "./field.js";
import { Gain } from "./gain.js";
import { GeneralMobility } from "./mobility.js";

/** The paper's δ. Here it is relative to the mean density, so that no result depends on units. */
export const DELTA = 1e-12;

/** E_h and its gradient q_h. The time matters only if V moves, and defaults to the last one used. */
export interface EnergyFunctional {
  energy(rho: Float64Array, t?: number): number;
  q(rho: Float64Array, t?: number): Float64Array;
}

/** The local part of q is H'(ρ). Its pressure P = ρH' − H has ∂x P(ρ) = ρ ∂x H'(ρ). */
export type Local = "potential" | "pressure";

/**
 * A problem on a mesh, as the schemes see it: E_h, its gradient q_h = field + local part, their
 * derivatives, the source and the boundary data. No scheme knows a term by its name.
 * In the plane, the boundary data and the force belong to its lines: see `lineOf`.
 */
export class Physics {
  /** The local part is taken at max(ρ, floor) + shift, or ln ρ in a deep tail would stall a run. */
  floor: number = TINY;
  shift: number = 0;
  /** Whether nothing enters or leaves, whether the energy must fall, and whether data depend on time. */
  readonly closed: boolean;
  readonly dissipative: boolean;
  readonly forced: boolean;
  readonly hasLocal: boolean;
  readonly hasOwnLocal: boolean;
  readonly gain: Gain;
  /** Undefined is the paper's m = ρ. */
  readonly mobility?: GeneralMobility;
  readonly capacity: number;
  /** Whether it has a Dirichlet side. */
  readonly open: boolean;
  /** The data of the left, the right and, in the plane, the bottom and the top side. */
  readonly sides: readonly Side[];
  /** In the plane: the sides and the force of each direction. */
  readonly axes?: Model["axes"];
  /** At the nodes, as of the last call: ρ_h, the local part, and its derivative by ρ. */
  readonly density: Float64Array;
  readonly values: Float64Array;
  readonly slopes: Float64Array;
  /** The sum of the sizes of the terms of the last energy, which sets its round-off. */
  magnitude: number = 0;
  readonly space: Mesh;
  /** For one of several species with an H of their total: the physics of that total. */
  shared?: Physics;
  private readonly work: Float64Array;
  private valuesOfH?: Float64Array;
  /** As a field, so that the translator finds it. */
  private readonly power = power;

  constructor(
    readonly model: Model,
    readonly elements: Elements,
    readonly field: Field = new Field(model, elements.space),
    private readonly delta: number = DELTA,
  ) {
    this.space = elements.space;
    this.closed = model.closed;
    this.forced = model.forced;
    this.hasLocal = model.H !== undefined;
    this.hasOwnLocal = model.H?.form.kind === "custom";
    this.dissipative = model.dissipative;
    this.gain = new Gain(model, elements);
    this.capacity = model.capacity;
    this.mobility = model.mobility && new GeneralMobility(model.mobility, model.capacity);
    this.axes = model.axes.length > 1 ? model.axes : undefined;
    this.sides = model.axes.flatMap(({ sides }) => sides);
    this.open = model.hasDirichlet;
    this.density = new Float64Array(elements.cells * elements.points);
    this.values = this.density.slice();
    this.slopes = this.density.slice();
    this.work = new Float64Array(this.space.size);
  }

  /** The same with another quadrature or δ, and with a floor and a shift of its own. */
  with(basis: Basis = this.elements.table, delta: number = this.delta): Physics {
    return new Physics(this.model, this.elements.with(basis), this.field, delta);
  }

  /** The same for one value in each cell, with the field sampled at the centres or integrated. */
  onAverages(sampled: boolean): Physics {
    const elements = this.elements.with(new Basis(0, gaussRule(1)));
    return new Physics(this.model, elements, new Field(this.model, elements.space, sampled));
  }

  /** Sets the time at which the field and the mobility are taken. */
  moveTo(t: number): void {
    this.field.moveTo(t);
    if (this.mobility) this.mobility.t = t;
  }

  /** Sets `floor` to δ times the mean of ρ. */
  scaleTo(rho: Float64Array): void {
    this.floor = Math.max((this.delta * this.space.integral(rho)) / this.space.length, TINY);
  }

  energy(rho: Float64Array, t: number = this.field.t): number {
    this.field.moveTo(t);
    const { elements, shift, work: interaction } = this;
    const { cells, modes, widths } = elements;
    const { V, convolution } = this.field;
    const { H } = this.model;
    convolution?.addTo(rho, interaction.fill(0));
    const { energy, magnitude } = freeEnergy(elements, rho, {
      V,
      interaction,
      H: H && this.sampleH(rho),
    });
    this.magnitude = magnitude;
    for (let i = 0; H && i < cells; i++) {
      const average = rho[i * modes];
      if (average > 0)
        this.magnitude += widths[i] * Math.abs(average * H.derivative(average + shift));
    }
    return energy;
  }

  /** H at the nodes. With a shift it still has its value at 0. */
  private sampleH(rho: Float64Array): Float64Array {
    const { density, shift } = this;
    const H = this.model.H!;
    const known = H.form;
    const out = (this.valuesOfH ??= density.slice());
    const vacuum = H.value(0);
    const offset = vacuum - H.value(shift);
    this.elements.atNodes(rho, 0, density);
    for (let n = 0; n < out.length; n++) {
      const r = density[n] + shift;
      // Written out, as in `setLocal`.
      if (!(density[n] > 0)) out[n] = vacuum;
      else if (known.kind === "entropy") out[n] = known.D * r * (Math.log(r) - 1) + offset;
      else if (known.kind === "power")
        out[n] = (known.nu / known.m) * r * power(r, known.m - 1) + offset;
      else out[n] = H.value(r) + offset;
    }
    return out;
  }

  /** Equation (8a), q_h = P(V + H'(ρ_h) + W∗ρ_h), with the floor that suits this ρ. */
  q(rho: Float64Array, t: number = this.field.t): Float64Array {
    const { floor, field } = this;
    field.moveTo(t);
    this.scaleTo(rho);
    const q = field.V.slice();
    for (let n = 0; n < q.length; n++) q[n] += field.external[n];
    field.convolution?.addTo(rho, q);
    this.addLocal(rho, q);
    this.floor = floor;
    return q;
  }

  /** Adds the projection of H'(ρ_h) to `out`. */
  addLocal(rho: Float64Array, out: Float64Array): Float64Array {
    this.elements.atNodes(rho, 0, this.density);
    if (!this.hasLocal) return out;
    this.setLocal("potential", 0, this.density.length, false);
    return this.elements.project(this.values, out);
  }

  /** From `density`, sets `values`, and `slopes` unless told not to, at the nodes from one up to another. */
  setLocal(form: Local, from: number, to: number, withSlopes: boolean = true): void {
    const { density, values, slopes, floor, shift } = this;
    const H = this.model.H!;
    const known = H.form;
    for (let n = from; n < to; n++) {
      if (form === "pressure") {
        const r = density[n] > TINY ? density[n] : TINY;
        values[n] = this.pressure(r);
        slopes[n] = this.diffusivity(r);
        continue;
      }
      const r = (density[n] > floor ? density[n] : floor) + shift;
      // Written out for the built-in H: a call through a closure would box every number.
      if (known.kind === "entropy") values[n] = known.D * Math.log(r);
      else if (known.kind === "power") values[n] = known.nu * power(r, known.m - 1);
      else values[n] = H.derivative(r);
      if (withSlopes) slopes[n] = this.diffusivity(r) / r;
    }
  }

  /** The local part of q at one density. */
  localQ(rho: number): number {
    return this.model.H?.derivative(Math.max(rho, this.floor) + this.shift) ?? 0;
  }

  pressure(rho: number): number {
    const { H } = this.model;
    if (!H) return 0;
    return H.form.kind === "entropy" ? H.form.D * rho : rho * H.derivative(rho) - H.value(rho);
  }

  /** P'(ρ) = ρH''(ρ). */
  diffusivity(rho: number): number {
    const { H } = this.model;
    if (!H) return 0;
    const { form } = H;
    if (form.kind === "entropy") return form.D;
    if (form.kind === "power") return (form.m - 1) * form.nu * this.power(rho, form.m - 1);
    return rho * H.secondDerivative(rho);
  }
}
