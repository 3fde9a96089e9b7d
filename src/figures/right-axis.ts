/** A second vertical axis, for q_h where it would flatten ρ_h on theirs. */
import { extent, type AxisOptions } from "./axes.js";
import type { Chart } from "./chart.js";

export interface RightAxisOption {
  /**
   * The axis of q_h, on the right, or false to keep q_h on the axis of ρ_h. Default: its own axis
   * if ρ_h would fill under a third of the height, unless `y` has a domain or is logarithmic.
   */
  y2?: AxisOptions | boolean;
}

/** The options of q's own axis, if it is to have one. `rho` and `q` are the values drawn. */
export function axisOfQ(
  { y = {}, y2 }: RightAxisOption & { y?: AxisOptions },
  rho: readonly number[],
  q: readonly number[],
): AxisOptions | undefined {
  if (y2 !== undefined)
    return y2 === false ? undefined : { title: "q_h", ...(y2 === true ? {} : y2) };
  const [[low, high], both] = [extent(rho), extent([...rho, ...q])];
  // Measured from zero, since a uniform density is flat on any axis.
  const isFlattened = high - Math.min(low, 0) < (both[1] - both[0]) / 3;
  return isFlattened && !y.domain && !y.log && !y.ticks ? { title: "q_h" } : undefined;
}

/**
 * Adds layers that are read on the right, to a view whose first layer holds its curves. The axis
 * has their colour if they have only one.
 */
export function addRightAxis(
  view: Chart,
  layer: Chart[],
  y: Chart,
  curves: readonly { color: string }[],
): void {
  const [{ color }] = curves;
  const tint = curves.every((curve) => curve.color === color) && {
    titleColor: color,
    labelColor: color,
  };
  const axis = { ...y.axis, orient: "right", titleAngle: -90, titleBaseline: "top", ...tint };
  const [main, ...guides] = view.layer;
  // The extra level keeps the second scale from the layers that a user adds.
  const right = {
    resolve: { scale: { y: "independent" } },
    layer: [{ encoding: { y: { ...y, axis } }, layer }],
  };
  main.layer = [{ layer: main.layer }, right];
  main.resolve = view.resolve = { axis: { y: "independent" } };
  view.encoding.y.axis.orient = "left";
  if (guides.length > 0)
    view.layer = [main, { encoding: { y: { field: "y", axis: null } }, layer: guides }];
}
