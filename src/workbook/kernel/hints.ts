// The compiler's complaints about a cell, with advice where the cause is a common one.
import type TypeScript from "typescript";
import { declarationFiles } from "../installation.js";
import { ts } from "./compiler.js";
import type { Diagnostic } from "./tslab.js";

const UNKNOWN_NAME = [2304, 2552, 18004];
const NOT_EXPORTED = [2305, 2459, 2724];
const INVALID_CHARACTER = 1127;

/** For formulas that are written as on paper, by the code of the complaint. */
const FORMULA_ADVICE: Record<number, string> = {
  1351: "Write a product with *, as in 2 * x.",
  17006: "Write -(x ** 2) for −x².",
};
const TYPE_ADVICE: [RegExp, string][] = [
  [
    /=> void' is not assignable to .*=> number/,
    "A function in braces needs return: (x) => { return x * x; }, or just (x) => x * x.",
  ],
  [
    /^Operator '[<>]=?' cannot be applied to types 'boolean' and/,
    "Comparisons do not chain. Write 0 < x && x < 2.",
  ],
];
const PLAIN_SPELLING: Record<string, string> = {
  "−": "-",
  "–": "-",
  "×": "*",
  "·": "*",
  "²": "** 2",
  "³": "** 3",
  "≤": "<=",
  "≥": ">=",
  "“": '"',
  "”": '"',
};
const MATH_NAMES = new Map(Object.entries({ pi: "PI", Pi: "PI", π: "PI", ln: "log" }));

let homes: Map<string, string> | undefined;

/** The module that exports each name, types included. Loading the workbook would be slower. */
function findHomes(): Map<string, string> {
  const entries = Object.entries(declarationFiles);
  const program = ts.createProgram(Object.values(declarationFiles), { noLib: true, types: [] });
  const checker = program.getTypeChecker();
  return new Map(
    entries.reverse().flatMap(([id, path]) => {
      const module = checker.getSymbolAtLocation(program.getSourceFile(path)!)!;
      return checker.getExportsOfModule(module).map(({ name }) => [name, id] as const);
    }),
  );
}

function adviceOn(diagnostic: Diagnostic, code: string): string | undefined {
  if (diagnostic.fileName) return undefined;
  const first = code[diagnostic.start.offset];
  if (diagnostic.code === INVALID_CHARACTER && first in PLAIN_SPELLING)
    return `Write ${PLAIN_SPELLING[first]} in place of ${first}.`;
  if (![...UNKNOWN_NAME, ...NOT_EXPORTED].includes(diagnostic.code))
    return (
      FORMULA_ADVICE[diagnostic.code] ??
      TYPE_ADVICE.find(([complaint]) => complaint.test(diagnostic.messageText))?.[1]
    );
  const name = code.slice(diagnostic.start.offset, diagnostic.end.offset);
  const home = (homes ??= findHomes()).get(name);
  if (home) return `Import it with: import { ${name} } from "${home}";`;
  const inMath = MATH_NAMES.get(name) ?? name;
  return Object.hasOwn(Math, inMath) ? `In JavaScript it is Math.${inMath}.` : undefined;
}

export function describeDiagnostics(diagnostics: Diagnostic[], code: string): string {
  const given = new Set<string>();
  // A second complaint about one place only follows from the first.
  const isFirst = (one: Diagnostic): boolean =>
    one ===
    diagnostics.find(
      ({ fileName, start }) => fileName === one.fileName && start.offset === one.start.offset,
    );
  const lines = diagnostics.filter(isFirst).map((diagnostic) => {
    const { fileName, start, messageText } = diagnostic;
    const place = `${fileName ? `${fileName} ` : ""}${start.line + 1}:${start.character + 1}`;
    const advice = adviceOn(diagnostic, code);
    if (advice === undefined) return `${place} - ${messageText}`;
    const complaint = `${place} - ${messageText.replace(/ Did you mean .*/, "")}`;
    if (given.has(advice)) return complaint;
    given.add(advice);
    return `${complaint}\n    ${advice}`;
  });
  return lines.join("\n");
}

/** `10 ^ -3` compiles, and is −9. A cell with other operations on bits is taken at its word. */
export function caretWarning(code: string): string | undefined {
  if (!code.includes("^")) return undefined;
  const file = ts.createSourceFile("cell.ts", code, ts.ScriptTarget.Latest);
  const operators: TypeScript.Node[] = [];
  function visit(node: TypeScript.Node): void {
    if (ts.isBinaryExpression(node)) operators.push(node.operatorToken);
    ts.forEachChild(node, visit);
  }
  visit(file);
  const caret = operators.find(({ kind }) => kind === ts.SyntaxKind.CaretToken);
  if (!caret || operators.some((one) => /^(<<|>>|\^=|[&|]=?$)/.test(one.getText(file))))
    return undefined;
  const { line } = file.getLineAndCharacterOfPosition(caret.getStart(file));
  return `Line ${line + 1}: ^ is not a power in JavaScript, but an operation on bits. Write x ** 2 for x².`;
}

/** "\|u\|" compiles, and is "|u|". Only the source still shows it. */
export function backslashWarning(code: string): string | undefined {
  if (!code.includes("\\")) return undefined;
  const file = ts.createSourceFile("cell.ts", code, ts.ScriptTarget.Latest);
  function visit(node: TypeScript.Node): string | undefined {
    if (ts.isTaggedTemplateExpression(node)) return undefined;
    const isTemplate = ts.isTemplateLiteralToken(node);
    if (!isTemplate && !ts.isStringLiteral(node)) return ts.forEachChild(node, visit);
    const dropped = node
      .getText(file)
      .match(/\\([A-Za-z]+|[^])/g)
      ?.find((one) => !/^\\[\\bfnrtvux0'"`/\r\n]/.test(one) && !(isTemplate && one === "\\$"));
    if (!dropped) return undefined;
    const { line } = file.getLineAndCharacterOfPosition(node.getStart(file));
    return (
      `Line ${line + 1}: JavaScript drops the backslash of ${dropped} in a string. ` +
      "Write every backslash twice, or write the string as String.raw`…`."
    );
  }
  return visit(file);
}
