/** A function's text as a tree, and the variables that are in sight while it is followed. */
import { parseExpressionAt, type AnyNode, type Function as FunctionNode } from "acorn";
import { textOf } from "./reading.js";
import { refuse, type Place } from "./state.js";

const trees = new WeakMap<object, FunctionNode | undefined>();

function parse(text: string): AnyNode | undefined {
  try {
    return parseExpressionAt(text, 0, { ecmaVersion: "latest" }) as AnyNode;
  } catch {
    return undefined;
  }
}

export function treeOf(f: object): FunctionNode {
  if (!trees.has(f)) {
    // The text of a method or a getter is no expression, until it is put in an object.
    const inObject = parse(`{${textOf(f)}\n}`);
    const member = inObject?.type === "ObjectExpression" ? inObject.properties[0] : undefined;
    const isMethod = member?.type === "Property" && !textOf(f).startsWith("function");
    const node = isMethod ? member.value : parse(textOf(f));
    trees.set(f, node?.type.endsWith("FunctionExpression") ? (node as FunctionNode) : undefined);
  }
  return (
    trees.get(f) ?? refuse(`it calls ${(f as () => void).name || "a function"}, which has no text`)
  );
}

/** Whether a statement has a `return` of the function that it stands in. */
export function returns(node: AnyNode | null | undefined): boolean {
  switch (node?.type) {
    case "ReturnStatement":
      return true;
    case "BlockStatement":
      return node.body.some(returns);
    case "IfStatement":
      return returns(node.consequent) || returns(node.alternate);
    case "TryStatement":
      return returns(node.block);
    default:
      return false;
  }
}

const GLOBALS = new Map<string, Place>(
  Object.entries({ Math, Number, Infinity, NaN, undefined }).map(([name, value]) => [
    name,
    { value },
  ]),
);

export class Scope {
  readonly places: Map<string, Place> = new Map();

  constructor(
    private readonly outer?: Scope,
    /** What a name from outside the text is known to mean, if anything. */
    readonly imported: (name: string) => unknown = outer!.imported,
  ) {}

  copy(renew: (place: Place) => Place): Scope {
    const copy = new Scope(this.outer);
    this.places.forEach((place, name) => copy.places.set(name, renew(place)));
    return copy;
  }

  has(name: string): boolean {
    return this.lookUp(name) !== undefined;
  }

  find(name: string): Place {
    return this.lookUp(name) ?? refuse(`it uses ${name}, which it is not given`);
  }

  private lookUp(name: string): Place | undefined {
    if (this.outer) return this.places.get(name) ?? this.outer.lookUp(name);
    const value = GLOBALS.has(name) ? undefined : this.imported(name);
    return value ? { value } : GLOBALS.get(name);
  }
}

/** Stands for a function that is defined inside a kernel. It is one itself, for `typeof`. */
export type Closure = (() => void) & { readonly tree: FunctionNode; readonly scope: Scope };

export const closures: WeakSet<object> = new WeakSet();

export function closure(tree: FunctionNode, scope: Scope): Closure {
  const made = Object.assign(() => {}, { tree, scope });
  closures.add(made);
  return made;
}
