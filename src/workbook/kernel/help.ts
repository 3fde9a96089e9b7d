// Tab and Shift-Tab. Jupyter counts positions in code points, and the compiler in UTF-16 units.
import type TypeScript from "typescript";
import { ts } from "./compiler.js";
import { CELL_PREFIX, type Tslab } from "./tslab.js";
import type { Content } from "./wire.js";

type Call = TypeScript.CallExpression | TypeScript.NewExpression;

function cursorOf({ code, cursor_pos }: Content): { code: string; cursor: number } {
  const points = [...String(code)];
  return {
    code: String(code),
    cursor: points.slice(0, Number(cursor_pos ?? Infinity)).join("").length,
  };
}

/** The content of a complete_reply. */
export function completeReply(tslab: Tslab, declarations: string, request: Content): object {
  const { code, cursor } = cursorOf(request);
  const { start, end, candidates } = tslab.complete(declarations, code, cursor);
  const [cursor_start, cursor_end] = [start, end].map((units) => [...code.slice(0, units)].length);
  return { status: "ok", matches: candidates, cursor_start, cursor_end, metadata: {} };
}

/** The innermost call whose brackets hold the position. They may not be closed yet. */
function callAround(file: TypeScript.SourceFile, position: number): Call | undefined {
  let found: Call | undefined;
  function visit(node: TypeScript.Node): void {
    if ((ts.isCallExpression(node) || ts.isNewExpression(node)) && node.arguments) {
      const closed =
        node.getLastToken(file)?.kind === ts.SyntaxKind.CloseParenToken &&
        node.arguments.end < node.end;
      const inside = closed ? position < node.end : !file.text.slice(node.end, position).trim();
      if (position >= node.arguments.pos && inside) found = node;
    }
    ts.forEachChild(node, visit);
  }
  visit(file);
  return found;
}

/** The fields of the argument at the position, if it takes an object such as a set of options. */
function fieldsAt(
  checker: TypeScript.TypeChecker,
  call: Call,
  position: number,
): string | undefined {
  // An argument starts just after the comma before it.
  const { arguments: given = ts.factory.createNodeArray([]) } = call;
  const started = given.filter(({ pos }) => pos <= position).length;
  const index =
    given.hasTrailingComma && position >= given.end ? started : Math.max(started - 1, 0);
  const parameter = checker.getResolvedSignature(call)?.parameters[index];
  if (!parameter) return undefined;
  const type = checker.getTypeOfSymbolAtLocation(parameter, call);
  // A field that comes through `Pick` has declarations, but no `valueDeclaration`.
  const isField = ({ declarations: [node] = [] }: TypeScript.Symbol): boolean =>
    node !== undefined &&
    ts.isPropertySignature(node) &&
    !/\/lib\.[\w.]+$/.test(node.getSourceFile().fileName);
  const fields = (type.isUnion() ? type.types : [type])
    .flatMap((one) => one.getProperties())
    .filter(isField)
    .filter((field, n, all) => all.findIndex(({ name }) => name === field.name) === n);
  const lines = fields.map((field) => {
    const optional = field.flags & ts.SymbolFlags.Optional ? "?" : "";
    const kind = checker.typeToString(checker.getTypeOfSymbolAtLocation(field, call));
    const comment = ts.displayPartsToString(field.getDocumentationComment(checker));
    return `  ${field.name}${optional}: ${kind}${comment && `\n${comment}`.replaceAll("\n", "\n      ")}`;
  });
  return lines.length > 0 ? [`${parameter.name}:`, ...new Set(lines)].join("\n") : undefined;
}

/** The content of an inspect_reply: the name at the cursor, and then the call around it. */
export function inspectReply(tslab: Tslab, declarations: string, request: Content): object {
  const { code, cursor } = cursorOf(request);
  const parts = [tslab.describe(declarations, code, cursor)];
  const program = tslab.program();
  const file = program
    .getSourceFiles()
    .find(({ fileName }) => fileName.endsWith(CELL_PREFIX.file))!;
  const shift = file.text.length - code.length;
  const call = callAround(file, cursor + shift);
  if (call) {
    const fields = fieldsAt(program.getTypeChecker(), call, cursor + shift);
    parts.push(tslab.describe(declarations, code, call.expression.end - 1 - shift), fields);
  }
  const text = [...new Set(parts)].filter((part) => part && part !== "any").join("\n\n");
  return {
    status: "ok",
    found: text !== "",
    data: text ? { "text/plain": text } : {},
    metadata: {},
  };
}
