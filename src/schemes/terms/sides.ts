import type { Physics } from "../../physics/physics.js";
import type { Side } from "../../problem/boundary.js";
import type { Direction } from "../lines/direction.js";

/** One end of one line. */
export interface End {
  /** The slots of its edge and of its cell. */
  readonly edge: number;
  readonly cell: number;
  /** 0 at the start of the line and 1 at its end, and the same as −1 and 1. */
  readonly side: 0 | 1;
  readonly outward: number;
  /** Which of the two values on its edge is from inside, and which from beyond. */
  readonly inner: "minus" | "plus";
  readonly outer: "minus" | "plus";
  /** Which line it is of, and that line's other coordinate. */
  readonly line: number;
  readonly along: number;
  readonly data: Side;
}

/** The ends that lie on a side of this kind. */
export function endsOf(
  { lines, physics }: Pick<Direction, "lines"> & { physics: Physics },
  kind: Side["kind"],
): End[] {
  const { sides } = physics.model.axes[lines.direction];
  const ends = lines.ends.flatMap(([first, last], line): End[] => {
    const along = lines.places[line];
    return [
      {
        edge: first,
        cell: first,
        side: 0,
        outward: -1,
        inner: "plus",
        outer: "minus",
        line,
        along,
        data: sides[0],
      },
      {
        edge: last,
        cell: last - lines.stride,
        side: 1,
        outward: 1,
        inner: "minus",
        outer: "plus",
        line,
        along,
        data: sides[1],
      },
    ];
  });
  return ends.filter(({ data }) => data.kind === kind);
}
