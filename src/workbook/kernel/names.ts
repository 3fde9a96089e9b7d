// How a cell reaches the names of earlier cells, which tslab compiles to `exports.name`.
import type TypeScript from "typescript";
import { ts } from "./compiler.js";

/**
 * tslab misses such a name in the shorthand `{ a }`, and mistakes the key of `const { a: b }` for
 * one. Both compile rightly when they are spelt `{ a: a }` and `const { "a": b }`.
 */
export function spellOutProperties(code: string): string {
  const file = ts.createSourceFile("cell.ts", code, ts.ScriptTarget.Latest);
  let result = "";
  let copied = 0;
  function respell(name: TypeScript.Identifier, spelling: string): void {
    result += code.slice(copied, name.getStart(file)) + spelling;
    copied = name.end;
  }
  function visit(node: TypeScript.Node): void {
    if (ts.isShorthandPropertyAssignment(node))
      respell(node.name, `${node.name.text}: ${node.name.text}`);
    if (ts.isBindingElement(node) && node.propertyName && ts.isIdentifier(node.propertyName))
      respell(node.propertyName, `"${node.propertyName.text}"`);
    ts.forEachChild(node, visit);
  }
  visit(file);
  return result + code.slice(copied);
}

/** The names that a cell declares with const, let or var, and whether each can be assigned. */
export function variablesOf(code: string): Map<string, boolean> {
  const variables = new Map<string, boolean>();
  function add(name: TypeScript.BindingName, mutable: boolean): void {
    if (ts.isIdentifier(name)) variables.set(name.text, mutable);
    else for (const part of name.elements) if (ts.isBindingElement(part)) add(part.name, mutable);
  }
  const { statements } = ts.createSourceFile("cell.ts", code, ts.ScriptTarget.Latest);
  // The only modifier that a cell can use is `declare`, which makes no variable.
  for (const { declarationList: list, modifiers } of statements.filter(ts.isVariableStatement))
    for (const { name } of modifiers ? [] : list.declarations)
      add(name, !(list.flags & ts.NodeFlags.Const));
  return variables;
}

/**
 * Code for the end of a cell. Without it later cells get a copy of each `let`, and the functions of
 * this cell never see what they assign.
 */
export function shareVariables(variables: Map<string, boolean>): string {
  const share = (name: string): string =>
    `\n;Object.defineProperty(exports, "${name}", ` +
    `{ get: () => ${name}, set: (${name}$) => { ${name} = ${name}$; } });`;
  return [...variables].map(([name, mutable]) => (mutable ? share(name) : "")).join("");
}

/** The values of all cells. */
export const cellValues: Record<string, unknown> = {};

function makePlain(name: string): void {
  Object.defineProperty(cellValues, name, { value: cellValues[name], writable: true });
}

/** Runs a cell. If it fails before it has given a name its new value, the old one stays. */
export async function keepingValues(
  declared: Iterable<string>,
  run: () => Promise<unknown>,
): Promise<void> {
  const before = Object.getOwnPropertyDescriptors(cellValues);
  for (const name of declared) if (Object.hasOwn(before, name)) makePlain(name);
  let ok = false;
  try {
    await run();
    ok = true;
  } finally {
    const after = Object.getOwnPropertyDescriptors(cellValues);
    for (const [name, { get, set }] of Object.entries(after)) {
      // An import arrives as a getter, which a later cell could not declare again.
      if (get && !set) makePlain(name);
      if (!ok && cellValues[name] === undefined && Object.hasOwn(before, name))
        Object.defineProperty(cellValues, name, before[name]);
    }
  }
}
