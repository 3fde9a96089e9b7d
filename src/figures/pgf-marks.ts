/** The marks of a plot as pgfplots commands. Only the render worker loads this file. */
import { imageCommands } from "./pgf-image.js";
import { isPaint, length, type Styles } from "./pgf-style.js";
import type { Item, Mark } from "./scene.js";

/** From the pixels of a plot to "x,y" in the units of its data. */
export type Locate = (x: number, y: number) => string;

function coordinates(points: readonly string[]): string {
  const rows = Array.from({ length: Math.ceil(points.length / 4) }, (_, i) =>
    points.slice(4 * i, 4 * i + 4).map((point) => `(${point})`),
  );
  return `coordinates {\n${rows.map((row) => `  ${row.join(" ")}\n`).join("")}}`;
}

function addPlot(options: readonly string[], points: readonly string[], closed = false): string {
  const all = [...options, "forget plot"].join(", ");
  return `\\addplot[${all}] ${coordinates(points)}${closed ? " -- cycle" : ""};`;
}

/** The stretches of a line between its gaps. */
function stretches(items: readonly Item[]): Item[][] {
  const all: Item[][] = [[]];
  for (const item of items) {
    if (item.defined === false) all.push([]);
    else all.at(-1)!.push(item);
  }
  return all.filter((stretch) => stretch.length > 1);
}

/** Joins rectangles that continue each other in one colour, as those of a heat map do. */
function joined(items: readonly Item[]): Item[] {
  const all: Item[] = [];
  for (const item of items) {
    const last = all.at(-1);
    const isAlike =
      last &&
      !isPaint(item.stroke) &&
      ["y", "height", "fill", "opacity"].every((key) => last[key] === item[key]);
    if (isAlike && item.x >= last.x && item.x <= last.x + last.width)
      last.width = Math.max(last.width, item.x + item.width - last.x);
    else all.push({ ...item });
  }
  return all;
}

function anchor({ align = "left", baseline = "alphabetic" }: Item): string {
  const rows: Record<string, string> = { top: "north", middle: "mid", bottom: "south" };
  const columns: Record<string, string> = { left: " west", right: " east" };
  return (rows[baseline] ?? "base") + (columns[align] ?? "");
}

/** The short strokes that an inset draws as symbols, such as "M0,0L0,1". */
const STROKE = /^M0,0L(-?\d),(-?\d)$/;

export function markCommands(
  { marktype, items: all }: Mark,
  locate: Locate,
  styles: Styles,
): string[] {
  const items = all.filter(({ opacity }) => opacity !== 0);
  const at = ({ x = 0, y = 0 }: Item): string => locate(x, y);
  const path = (item: Item, shape: string): string =>
    `\\path[${styles.paint(item).join(", ")}] (axis cs:${at(item)}) ${shape};`;
  switch (marktype) {
    case "line":
      return stretches(items).map((line) =>
        addPlot([...styles.paint(line[0]), "line join=round"], line.map(at)),
      );
    case "area":
      return stretches(items).map((top) => {
        const under = top.map(({ x, y, width = 0, height = 0 }) => ({
          x: x + width,
          y: y + height,
        }));
        const corners = under.filter(({ y }, i) => y !== under[i - 1]?.y || y !== under[i + 1]?.y);
        const outline = [...top, ...corners.reverse()].map(at);
        return addPlot([...styles.paint(top[0]), "line join=round"], outline, true);
      });
    case "symbol": {
      const byStyle = new Map<string, string[]>();
      const strokes = items.flatMap((item) => {
        const [, dx, dy] =
          STROKE.exec(item.shape)?.map((n) => (Number(n) * Math.sqrt(item.size)) / 2) ?? [];
        if (dx !== undefined) return path(item, `-- ++(${length(dx)},${length(-dy)})`);
        const style = styles.marker(item).join(", ");
        byStyle
          .set(style, byStyle.get(style) ?? [])
          .get(style)!
          .push(at(item));
        return [];
      });
      return [
        ...strokes,
        ...[...byStyle].map(([style, points]) => addPlot(["only marks", style], points)),
      ];
    }
    case "rect":
      return joined(items).map((item) =>
        path(item, `rectangle (axis cs:${locate(item.x + item.width, item.y + item.height)})`),
      );
    case "image":
      return items.map((item) => imageCommands(item, locate));
    case "rule":
      return items
        .filter(({ strokeWidth }) => strokeWidth !== 0)
        .map((item) => path(item, `-- (axis cs:${locate(item.x2 ?? item.x, item.y2 ?? item.y)})`));
    case "text":
      return items.map((item) => {
        const options = [
          `anchor=${anchor(item)}, inner sep=0, align=${item.align ?? "left"}`,
          styles.font(item.fontSize),
          `text=${styles.color(item.fill ?? "black")}`,
          ...(item.angle ? [`rotate=${-item.angle}`] : []),
          `shift={(${length(item.dx ?? 0)},${length(-(item.dy ?? 0))})}`,
        ];
        return `\\node[${options.join(", ")}] at (axis cs:${at(item)}) ${styles.text(item.text)};`;
      });
    default:
      throw new TypeError(`a .tex figure cannot hold marks of type "${marktype}". Save a PDF.`);
  }
}
