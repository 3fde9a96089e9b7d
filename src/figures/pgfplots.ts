/**
 * A drawn chart as a `tikzpicture`, with an `axis` for each plot and the curves in the units of
 * their data. It is read from the scene, so a user's own layers come too. Only the render worker
 * loads this file.
 */
import type { Drawing } from "./draw.js";
import { axisOptions, colorBar, legendOf, type Axis, type Plot } from "./pgf-guides.js";
import { markCommands, type Locate } from "./pgf-marks.js";
import { length, Styles } from "./pgf-style.js";
import type { Picture } from "./render.js";
import { itemsIn, marksIn, type Item, type Mark } from "./scene.js";

function specsIn(spec: Item): Item[] {
  return [spec, ...(spec.marks ?? []).flatMap(specsIn)];
}

/** The groups of the scene that have a name in the spec, from the whole figure inwards. */
function groupsIn(mark: Mark, specs: readonly Item[], x = 0, y = 0): Plot[] {
  const spec =
    mark.role === "frame" ? specs[0] : specs.find(({ name }) => name && name === mark.name);
  if (mark.marktype !== "group" || !spec) return [];
  return mark.items.flatMap((group) => {
    const own = { group, spec, x: x + (group.x ?? 0), y: y + (group.y ?? 0) };
    return [own, ...group.items.flatMap((inner: Mark) => groupsIn(inner, specs, own.x, own.y))];
  });
}

const children = ({ items }: Item, role: string): Mark[] =>
  items.filter((mark: Mark) => mark.role === role);

/** To a millionth of the axis, so that no rounding error of the pixels shows. */
function numberAt(scale: Item, pixel: number): string {
  const [value, near] = [scale.invert(pixel), scale.invert(pixel + 1e-4)];
  const digits = Math.ceil(Math.log10(Math.abs(value / (near - value))));
  return digits > 0 ? String(Number(value.toPrecision(Math.min(digits + 1, 16)))) : "0";
}

function environment(options: readonly string[], commands: readonly string[]): string[] {
  return [
    "\\begin{axis}[",
    ...options.map((option) => `  ${option},`),
    "]",
    ...commands,
    "\\end{axis}",
  ];
}

export function toPgfplots({ scene, spec, scale }: Drawing): Picture {
  const specs = specsIn(spec);
  const groups = groupsIn(scene, specs);
  const plots = groups.filter((one) => one.spec.axes?.length > 0);
  const styles = new Styles();
  const dataIn = ({ items }: Item): Mark[] =>
    items
      .filter(({ role }: Mark) => role === "mark" || role === "scope")
      .flatMap(marksIn)
      .filter(({ marktype }: Mark) => marktype !== "group");
  const drawn = plots.flatMap(({ group }) => dataIn(group));
  if (drawn.length === 0)
    throw new TypeError("a .tex figure needs plots with axes, and no facets. Save a PDF.");

  const body = plots.flatMap((plot, n) => {
    const { group } = plot;
    const [x, y, y2] = ["bottom", "left", "right"].map(
      (side): (Axis & { name: string }) | undefined => {
        const name = plot.spec.axes.find(
          ({ orient, grid }: Item) => orient === side && !grid,
        )?.scale;
        const mark = children(group, "axis").find(
          (axis) =>
            axis.items[0].orient === side &&
            ["axis-label", "axis-tick"].some((role) => itemsIn(axis, role).length > 0),
        );
        return name && { name, scale: scale(name), mark };
      },
    );
    if (!x || !y)
      throw new TypeError("a .tex figure needs an axis below and one on the left. Save a PDF.");
    const isRight = ({ name }: Mark): boolean =>
      !!y2 && specs.find((one) => one.name === name)?.encode?.update?.y?.scale === y2.name;
    const commands = (axis: Axis, marks: Mark[]): string[] => {
      const locate: Locate = (u, v) => `${numberAt(x.scale, u)},${numberAt(axis.scale, v)}`;
      return marks.flatMap((mark) => markCommands(mark, locate, styles));
    };
    const place = (u: number, v: number): string => `(${length(u)},${length(-v)})`;
    const frame = [
      `at={${place(plot.x, plot.y)}}, anchor=north west`,
      `scale only axis, width=${length(group.width)}, height=${length(group.height)}`,
      "axis on top, scaled ticks=false, clip mode=individual, clip marker paths",
      "tick align=outside, major tick length=2.6bp, minor tick length=0bp, tick style={black, line width=0.45bp}",
    ];
    const title = children(group, "title")
      .flatMap((mark) => itemsIn(mark, "title-text"))
      .map(
        ({ text, fontSize }) =>
          `title=${styles.text(text)}, title style={at={(0,1)}, anchor=base west, align=left, inner sep=0, yshift=${length(0.75 * fontSize - 8)}, ${styles.font(fontSize)}}`,
      );
    // The figure's own legend goes with its last plot.
    const owners = n === plots.length - 1 && plot !== groups[0] ? [plot, groups[0]] : [plot];
    const legends = owners.flatMap((owner) =>
      children(owner.group, "legend").map((mark) => ({ owner, mark })),
    );
    const isBar = ({ mark }: { mark: Mark }): boolean =>
      itemsIn(mark, "legend-gradient").length > 0;
    const [key] = legends.filter((one) => !isBar(one));
    const [keyOptions, entries] = key
      ? legendOf(key.mark, key.owner, plot, key.owner === plot ? dataIn(group) : drawn, styles)
      : [[], []];
    const marks = dataIn(group);
    const second = y2 && y2.name !== y.name ? y2 : undefined;
    const main = [
      ...frame,
      "tick pos=left",
      ...axisOptions("x", x, styles),
      ...axisOptions("y", y, styles),
      ...title,
    ];
    const left = commands(
      y,
      marks.filter((mark) => !second || !isRight(mark)),
    );
    return [
      ...(second
        ? environment(
            [
              ...frame,
              "ytick pos=right, axis line style={draw=none}",
              ...axisOptions("x", { scale: x.scale }, styles),
              ...axisOptions("y", second, styles),
            ],
            commands(second, marks.filter(isRight)),
          )
        : []),
      ...environment([...main, ...keyOptions], [...left, ...entries]),
      ...legends
        .filter(isBar)
        .flatMap(({ owner, mark }) =>
          colorBar(mark, (u, v) => place(owner.x + u, owner.y + v), styles),
        ),
    ];
  });
  const heading = plots.includes(groups[0]) ? [] : children(groups[0].group, "title");
  const headings = heading.map((mark) => {
    const [{ text, fontSize }] = itemsIn(mark, "title-text");
    const at = `(${length(mark.items[0].x)},${length(-mark.items[0].y)})`;
    return `\\node[anchor=north west, inner sep=0, align=left, ${styles.font(fontSize)}] at ${at} ${styles.text(text)};`;
  });
  const lines = [
    "\\begin{tikzpicture}",
    "\\pgfplotsset{compat=1.16}",
    ...styles.definitions(),
    ...body,
    ...headings,
    "\\end{tikzpicture}%",
  ];
  return { tex: lines.join("\n") + "\n", labels: styles.labels };
}
