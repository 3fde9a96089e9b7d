import type { Run, Snapshot } from "../../run/types.js";
export interface PlaneSnapshot {
  t: number;
  degree: number;
  edges: readonly [readonly number[], readonly number[]];
  averages: readonly number[];
  species: Record<string, PlaneSnapshot>;
  rho(x: number, y: number): number;
  q(x: number, y: number): number;
}
export type PlaneRun = Omit<Run, "final" | "snapshots"> & {
  final: PlaneSnapshot;
  snapshots: readonly PlaneSnapshot[];
};
export const isPlanar = (s: Snapshot | PlaneSnapshot): s is PlaneSnapshot =>
  Array.isArray(s.edges[0]);
