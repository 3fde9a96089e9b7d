// A promise cannot be cancelled, so a cell that is stopped at an `await` would go on later, unseen.
import type TypeScript from "typescript";
import { ts } from "./compiler.js";

/** The name by which compiled code calls the `pass` of its cell's gate. */
export const GATE = "fpdg$gate";

export interface Gate {
  /** Settles as `value` does, unless the gate has been shut by then. */
  pass(value: unknown): Promise<unknown>;
  shut(): void;
}

export function createGate(): Gate {
  let open = true;
  return {
    pass: (value) => Promise.resolve(value).finally(() => open || new Promise(() => {})),
    shut: () => void (open = false),
  };
}

/** Sends each `await` of a compiled cell through its gate, but not those of its functions. */
export function gateAwaits(code: string): string {
  const file = ts.createSourceFile("cell.js", code, ts.ScriptTarget.Latest);
  let result = "";
  let copied = 0;
  function insert(text: string, at: number): void {
    result += code.slice(copied, at) + text;
    copied = at;
  }
  function visit(node: TypeScript.Node): void {
    if (ts.isFunctionLike(node)) return;
    if (ts.isAwaitExpression(node)) insert(`${GATE}(`, node.expression.getStart(file));
    ts.forEachChild(node, visit);
    if (ts.isAwaitExpression(node)) insert(")", node.end);
  }
  visit(file);
  return result + code.slice(copied);
}
