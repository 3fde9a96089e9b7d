// `fpdg run -p NAME VALUE` writes values into the cell tagged `parameters`. They go in place of the
// old ones, so that the cell's own functions and derived values follow.
import { closest, distance } from "fastest-levenshtein";
import type TypeScript from "typescript";
import { ts } from "../kernel/compiler.js";
import { joined, type Cell, type Notebook } from "./notebook.js";

/** The text that was given for each name. */
export type Parameters = ReadonlyMap<string, string>;

type Kind = "number" | "text" | "boolean" | "list" | "object" | "function" | "unknown";

interface Declaration {
  name: string;
  kind: Kind;
  /** Where its value stands in the cell. The two are equal if it has none. */
  start: number;
  end: number;
}

const NUMBER = /^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|Infinity)$/i;

const WANTED: Partial<Record<Kind, string>> = {
  number: "a number, such as 0.25 or 1e-3",
  boolean: "true or false",
  list: "a list in JSON, such as '[0.5, 1]'",
  object: `an object in JSON, such as '{"m": 2}'`,
};

function kindOf(node: TypeScript.Expression): Kind {
  if (ts.isStringLiteralLike(node) || ts.isTemplateExpression(node)) return "text";
  if (ts.isArrayLiteralExpression(node)) return "list";
  if (ts.isObjectLiteralExpression(node)) return "object";
  if (ts.isFunctionLike(node)) return "function";
  if (ts.isBinaryExpression(node))
    return /^[-*/%]+$/.test(node.operatorToken.getText()) ? "number" : "unknown";
  const text = node.getText();
  if (/^(true|false)$/.test(text)) return "boolean";
  return /^([-+.\d]|Math\.|Infinity$)/.test(text) ? "number" : "unknown";
}

function declarationsIn(cell: Cell): Declaration[] {
  if (cell.cell_type !== "code") return [];
  const file = ts.createSourceFile("cell.ts", joined(cell.source), ts.ScriptTarget.Latest, true);
  const nodes = file.statements
    .filter(ts.isVariableStatement)
    .flatMap(({ declarationList }) => declarationList.declarations);
  return nodes.flatMap(({ name, initializer: value, end }): Declaration[] => {
    if (!ts.isIdentifier(name)) return [];
    if (!value) return [{ name: name.text, kind: "unknown", start: end, end }];
    while (ts.isAsExpression(value) || ts.isParenthesizedExpression(value))
      value = value.expression;
    return [{ name: name.text, kind: kindOf(value), start: value.getStart(), end: value.end }];
  });
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

/** The literal that stands for `text`, or nothing if that is no value of this kind. */
function literal(text: string, kind: Kind): string | undefined {
  const word = text.trim();
  switch (kind) {
    case "text":
      // JSON leaves two line separators bare, at which TypeScript would end the line.
      return JSON.stringify(text).replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029");
    case "number":
      return NUMBER.test(word) && !Number.isNaN(Number(word)) ? String(Number(word)) : undefined;
    case "boolean":
      return /^(true|false)$/i.test(word) ? word.toLowerCase() : undefined;
    case "list":
    case "object":
      return word[0] === (kind === "list" ? "[" : "{") && parsed(word) ? word : undefined;
    case "function":
      return undefined;
    case "unknown":
      return (["number", "boolean", "list", "object", "text"] as const)
        .map((one) => literal(text, one))
        .find(Boolean);
  }
}

function literalFor({ name, kind }: Declaration, text: string, path: string): string {
  const result = literal(text, kind);
  if (result !== undefined) return result;
  throw new Error(
    kind === "function"
      ? `-p ${name}: in ${path} it is a function, and -p gives only values. ` +
          "Make the numbers in its formula parameters."
      : `-p ${name} is ${JSON.stringify(text)}, but ${path} needs ${WANTED[kind]}.`,
  );
}

function checkNames(parameters: Parameters, tagged: Cell[], path: string): void {
  if (tagged.length === 0)
    throw new Error(
      `${path} has no code cell tagged "parameters", so -p has nothing to set. In JupyterLab, ` +
        "add that tag under Property Inspector (the gears on the right), Common Tools.",
    );
  const names = tagged.flatMap(declarationsIn).map(({ name }) => name);
  const unknown = [...parameters.keys()].find((name) => !names.includes(name));
  if (unknown === undefined) return;
  const near = names.length > 0 ? closest(unknown, names) : "";
  const isNear = near && distance(unknown.toLowerCase(), near.toLowerCase()) <= near.length / 3;
  throw new Error(
    `${path} has no parameter ${JSON.stringify(unknown)}.${isNear ? ` Did you mean ${near}?` : ""} ` +
      (names.length > 0
        ? `Its parameters are ${names.join(", ")}.`
        : `Its "parameters" cell has no line such as: const D = 0.1;`),
  );
}

/** A copy of the notebook with these values. Each must be of the kind that it replaces. */
export function withParameters(notebook: Notebook, parameters: Parameters, path: string): Notebook {
  const isTagged = ({ cell_type, metadata }: Cell): boolean =>
    cell_type === "code" && Array.isArray(metadata?.tags) && metadata.tags.includes("parameters");
  const tagged = notebook.cells.filter(isTagged);
  checkNames(parameters, tagged, path);

  const set = new Set<string>();
  const cells = notebook.cells.map((cell): Cell => {
    const wanted = declarationsIn(cell).filter(({ name }) => parameters.has(name));
    if (!isTagged(cell)) {
      for (const { name } of wanted.filter(({ name }) => set.delete(name)))
        console.warn(`${path} declares ${name} again in a later cell, where -p ${name} ends.`);
      return cell;
    }
    let source = joined(cell.source);
    for (const declaration of wanted.reverse()) {
      const { name, start, end } = declaration;
      const value = literalFor(declaration, parameters.get(name)!, path);
      source = `${source.slice(0, start)}${start === end ? " = " : ""}${value}${source.slice(end)}`;
      set.add(name);
    }
    return { ...cell, source };
  });
  const fpdg = { ...notebook.metadata.fpdg, parameters: Object.fromEntries(parameters) };
  return { ...notebook, cells, metadata: { ...notebook.metadata, fpdg } };
}
