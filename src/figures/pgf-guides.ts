/** The axes, legends and colour bars of a scene, for pgfplots. Only the render worker loads this file. */
import { isPaint, type Styles } from "./pgf-style.js";
import { itemsIn, type Item, type Mark } from "./scene.js";

/** A group of the scene, its part of the Vega spec, and its top left corner in the figure. */
export interface Plot {
  group: Item;
  spec: Item;
  x: number;
  y: number;
}

export interface Axis {
  scale: Item;
  /** As drawn, if it is. */
  mark?: Mark;
}

export function axisOptions(name: "x" | "y", { scale, mark }: Axis, styles: Styles): string[] {
  if (!["linear", "log"].includes(scale.type)) {
    throw new TypeError(
      `a .tex figure needs linear or logarithmic axes, not "${scale.type}". Save a PDF.`,
    );
  }
  const [from, to] = scale.domain();
  const [start, end] = scale.range();
  const isReversed = from < to !== (name === "x" ? start < end : start > end);
  const options = [
    `${name}min=${Math.min(from, to)}, ${name}max=${Math.max(from, to)}`,
    ...(scale.type === "log" ? [`${name}mode=log`] : []),
    ...(isReversed ? [`${name} dir=reverse`] : []),
  ];
  if (!mark) return [...options, `${name}tick=\\empty`];
  const [ticks, [title]] = [itemsIn(mark, "axis-label"), itemsIn(mark, "axis-title")];
  const look = ({ fontSize, fill }: Item): string =>
    `${styles.font(fontSize)}, text=${styles.color(fill)}`;
  const marks = ticks.length > 0 ? ticks : itemsIn(mark, "axis-tick");
  const labels = ticks.map(({ text, opacity }) => styles.text(opacity === 0 ? "" : text));
  return [
    ...options,
    `${name}tick={${marks.map(({ datum }) => datum.value)}}`,
    `${name}ticklabels=${labels.length > 0 ? `{${labels}}` : "\\empty"}`,
    ...ticks.slice(0, 1).map((tick) => `${name}ticklabel style={${look(tick)}, inner sep=1.5bp}`),
    ...(title
      ? [
          `${name}label=${styles.text(title.text)}`,
          `${name}label style={${look(title)}, inner sep=1.5bp, align=center}`,
        ]
      : []),
  ];
}

/** A colour bar, drawn where Vega has it. */
export function colorBar(
  legend: Mark,
  place: (x: number, y: number) => string,
  styles: Styles,
): string[] {
  const offset = (item: Item): [number, number] => {
    if (item === legend.group) return [0, 0];
    const [x, y] = offset(item.mark.group);
    return [x + (item.x ?? 0), y + (item.y ?? 0)];
  };
  const [bar] = itemsIn(legend, "legend-gradient");
  const [left, top] = offset(bar);
  const isUpright = bar.height > bar.width;
  const stops: Item[] = bar.fill.stops;
  const corner = (s: number, side: number): string =>
    isUpright
      ? place(left + side * bar.width, top + (1 - s) * bar.height)
      : place(left + s * bar.width, top + side * bar.height);
  const [first, second] = isUpright ? ["bottom", "top"] : ["left", "right"];
  const bands = stops.slice(1).map((stop, i) => {
    const colors = `${first} color=${styles.color(stops[i].color)}, ${second} color=${styles.color(stop.color)}`;
    return `\\shade[${colors}] ${corner(stops[i].offset, 0)} rectangle ${corner(Math.min(stop.offset + 0.005, 1), 1)};`;
  });
  const texts = [...itemsIn(legend, "legend-label"), ...itemsIn(legend, "legend-title")];
  const nodes = texts
    .filter(({ opacity }) => opacity !== 0)
    .map((item) => {
      const row = { top: "north ", bottom: "south " }[item.baseline as string] ?? "";
      const column = { center: "", right: "east" }[item.align as string] ?? "west";
      const turn = item.angle ? `, rotate=${-item.angle}` : "";
      const at = place(...offset(item));
      return `\\node[anchor=${(row + column).trim() || "center"}, inner sep=0, align=center${turn}, ${styles.font(item.fontSize)}] at ${at} ${styles.text(item.text)};`;
    });
  const outline =
    isPaint(bar.stroke) && bar.strokeWidth > 0 ? styles.paint({ ...bar, fill: null }) : undefined;
  const border = outline
    ? [`\\path[${outline.join(", ")}] ${corner(0, 0)} rectangle ${corner(1, 1)};`]
    : [];
  return [...bands, ...border, ...nodes];
}

/** The options and the commands that make a legend in an `axis` whose corner is `plot`'s. */
export function legendOf(
  legend: Mark,
  owner: Plot,
  plot: Plot,
  drawn: readonly Mark[],
  styles: Styles,
): [string[], string[]] {
  const [box] = legend.items;
  const labels = itemsIn(legend, "legend-label");
  const symbols = itemsIn(legend, "legend-symbol");
  const entries = labels.flatMap(({ text, datum }, i) => {
    const [line, point] = ["line", "symbol"].map((type) =>
      drawn
        .filter(({ marktype }) => marktype === type)
        .map(({ items }) => items[0])
        .find((item) => item?.datum.label === datum.value && item.opacity !== 0),
    );
    const sample =
      line || point
        ? [...(line ? styles.paint(line) : ["only marks"]), ...(point ? styles.marker(point) : [])]
        : [isPaint(symbols[i].fill) ? "area legend" : "no markers", ...styles.paint(symbols[i])];
    return [`\\addlegendimage{${sample.join(", ")}}`, `\\addlegendentry${styles.text(text)}`];
  });
  const columns = new Set(labels.map(({ mark }) => Math.round(mark.group.x))).size;
  // Held by the side that faces the plot's edge, since the document's font has other widths.
  const side =
    /right$/.test(box.orient) && box.orient !== "right" ? 1 : box.orient === "bottom" ? 0.5 : 0;
  const foot = /^bottom-/.test(box.orient) ? 1 : 0;
  const x = (owner.x + box.x + side * box.width - plot.x) / plot.group.width;
  const y = 1 - (owner.y + box.y + foot * box.height - plot.y) / plot.group.height;
  const anchor = (foot ? "south" : "north") + (side === 0.5 ? "" : side ? " east" : " west");
  const style = [
    `at={(${x.toFixed(3)},${y.toFixed(3)})}, anchor=${anchor}`,
    `draw=none, fill=${isPaint(box.fill) ? styles.color(box.fill) : "none"}, inner sep=1bp`,
    `${styles.font(labels[0]?.fontSize)}, cells={align=left}`,
    "/tikz/every even column/.append style={column sep=5bp}",
  ];
  return [
    [`legend columns=${columns}, legend cell align=left`, `legend style={${style.join(", ")}}`],
    entries,
  ];
}
