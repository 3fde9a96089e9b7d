/** Vega's scenegraph: what a spec has become once its data are placed, in pixels. */
import type { View } from "vega";

/** One shape, one point of a line, or a group whose `items` are marks. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Item = Record<string, any>;

export interface Mark {
  marktype: string;
  role: string;
  name?: string;
  clip?: unknown;
  /** The group that holds the mark. */
  group: Item;
  items: Item[];
}

export function sceneOf(view: View): Mark {
  return (view.scenegraph() as unknown as { root: Mark }).root;
}

/** A mark and all marks inside it, in the order of drawing. */
export function marksIn(mark: Mark): Mark[] {
  const inner: Mark[] = mark.marktype === "group" ? mark.items.flatMap(({ items }) => items) : [];
  return [mark, ...inner.flatMap(marksIn)];
}

/** The items of all the marks inside a mark that have a role, such as "axis-label". */
export function itemsIn(mark: Mark, role: string): Item[] {
  return marksIn(mark).flatMap((inner) => (inner.role === role ? inner.items : []));
}
