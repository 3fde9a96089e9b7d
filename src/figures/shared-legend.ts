/** One legend for all the panels of a figure, where they would repeat it. */
import { GUIDE, views, type Chart } from "./chart.js";
import { curveLegends } from "./legend.js";

/** The entries of a legend, with their colours, dashes and markers. */
function entries({ scale, legend }: Chart): string {
  return JSON.stringify([scale, legend.symbolType]);
}

/**
 * If all the panels that have a legend have the same, one is kept. Outside the plots it belongs to
 * the whole figure. Each panel has its own `color`, so an empty layer carries it as `stroke`.
 */
export function shareLegend(figure: Chart): void {
  const plots: Chart[] = figure.concat ?? [];
  const all = plots.flatMap(curveLegends);
  if (all.length < 2 || all.some((one) => entries(one) !== entries(all[0]))) return;
  if (all.some(({ legend }) => legend.orient !== all[0].legend.orient)) return;
  const { legend, scale } = all[0];
  const isOutside = ["bottom", "right"].includes(legend.orient) && !legend.description;
  const owner = plots.find((plot) => curveLegends(plot).length > 0)!;
  if (isOutside && (!owner.layer || views(figure).some(({ encoding }) => encoding?.stroke))) return;
  for (const one of isOutside ? all : all.slice(1)) one.legend = null;
  if (!isOutside) return;
  owner.layer.push({
    description: GUIDE,
    data: { values: [{ label: scale.domain[0] }] },
    mark: { type: "rule", strokeWidth: 0, aria: false },
    encoding: {
      x: { value: 0 },
      y: { value: 0 },
      y2: { value: 0 },
      stroke: { field: "label", type: "nominal", scale, legend },
    },
  });
  figure.resolve.scale.stroke = "shared";
  figure.resolve.legend = { stroke: "shared" };
}

/** Gives the figure's legend back to each panel that has its curves. */
export function splitLegend(figure: Chart): void {
  const [kept, ...others] = (figure.concat ?? []).flatMap(curveLegends);
  if (!kept || others.length > 0) return;
  for (const plot of figure.concat) {
    plot.layer &&= plot.layer.filter(({ encoding }: Chart) => encoding?.stroke !== kept);
    for (const { encoding } of views(plot)) {
      if (JSON.stringify(encoding?.color?.scale) === JSON.stringify(kept.scale))
        encoding.color.legend = structuredClone(kept.legend);
    }
  }
  if (figure.resolve?.legend?.stroke !== "shared") return;
  figure.resolve.scale.stroke = "independent";
  delete figure.resolve.legend;
}
