// What the package exports, read from the compiled declarations, which keep the source's comments.
import type TypeScript from "typescript";
import { declarationFiles } from "../installation.js";
import { ts } from "../kernel/compiler.js";

export interface Member {
  name: string;
  optional: boolean;
  type: string;
  comment: string;
}

export interface Entry {
  name: string;
  /** Unique, though two modules may each have a type of one name. */
  id: string;
  isType: boolean;
  /** One for each way to call a function. None for an interface. */
  signatures: string[];
  comment: string;
  members: Member[];
  /** The package's types that the signatures name, and those that the members name. */
  inSignatures: Entry[];
  inMembers: Entry[];
}

function newProgram(): TypeScript.Program {
  // The oldest library is the quickest to read, and has Omit, Pick and Readonly.
  const options = { lib: ["lib.es5.d.ts"], types: [] };
  const host = ts.createCompilerHost(options);
  host.resolveModuleNames = (names, from) =>
    names.map((name) =>
      name.startsWith(".")
        ? ts.resolveModuleName(name, from, options, host).resolvedModule
        : undefined,
    );
  return ts.createProgram(Object.values(declarationFiles), options, host);
}

/** Prints a declaration on one line, without the words that matter only to the compiler. */
function newPrinter(checker: TypeScript.TypeChecker): (node: TypeScript.Node) => string {
  // `keyof typeof limiters` is spelt out as "scaling" | "none".
  function substituteNode(_: unknown, node: TypeScript.Node): TypeScript.Node {
    if (!ts.isTypeOperatorNode(node) || node.operator !== ts.SyntaxKind.KeyOfKeyword) return node;
    const type = checker.getTypeFromTypeNode(node);
    const keys = (type.isUnion() ? type.types : [type]).map((key) => checker.typeToString(key));
    return ts.factory.createIdentifier(keys.join(" | "));
  }
  const printer = ts.createPrinter({ removeComments: true }, { substituteNode });
  return (node) =>
    printer
      .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
      .replace(/\b(export|declare|readonly|function) |import\("[^"]*"\)\./g, "")
      .replace(/\s+/g, " ")
      .replace(/;( \}|$)/g, "$1");
}

/** The exports of each module, in the order of its index. */
export function readDeclarations(): Map<string, Entry[]> {
  const program = newProgram();
  const checker = program.getTypeChecker();
  const printed = newPrinter(checker);
  const entries = new Map<TypeScript.Symbol, Entry>();
  const isOurs = (node: TypeScript.Node): boolean =>
    !program.isSourceFileDefaultLibrary(node.getSourceFile());
  const commentOn = (symbol: TypeScript.Symbol): string =>
    ts.displayPartsToString(symbol.getDocumentationComment(checker));
  const resolved = (symbol: TypeScript.Symbol): TypeScript.Symbol =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  function typesIn(node: TypeScript.Node): Entry[] {
    const name = ts.isTypeReferenceNode(node)
      ? node.typeName
      : ts.isImportTypeNode(node) && node.qualifier;
    const named = name ? checker.getSymbolAtLocation(name) : undefined;
    const symbol = named && resolved(named);
    const isType = symbol && symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias);
    const found = isType && symbol.declarations?.every(isOurs) ? [entryOf(symbol)] : [];
    node.forEachChild((child) => void found.push(...typesIn(child)));
    return found;
  }

  function memberOf(symbol: TypeScript.Symbol, node: TypeScript.Declaration): Member {
    // A method is shown as the function that it is: `(x: number) => number`.
    const type = ts.isMethodSignature(node)
      ? `(${node.parameters.map(printed).join(", ")}) => ${printed(node.type!)}`
      : printed((node as TypeScript.PropertySignature).type ?? node);
    const optional = (symbol.flags & ts.SymbolFlags.Optional) !== 0;
    return { name: symbol.name, optional, type, comment: commentOn(symbol) };
  }

  function entryOf(symbol: TypeScript.Symbol): Entry {
    if (entries.has(symbol)) return entries.get(symbol)!;
    const { name, flags, declarations = [] } = symbol;
    const isType = (flags & ts.SymbolFlags.Value) === 0;
    const namesakes = [...entries.values()].filter((other) => other.name === name).length;
    const id = namesakes ? `${name}-${namesakes + 1}` : name;
    const lists = { signatures: [], members: [], inSignatures: [], inMembers: [] };
    const entry: Entry = { name, id, isType, comment: commentOn(symbol), ...lists };
    entries.set(symbol, entry);

    const [first] = declarations;
    const literal = (first as TypeScript.VariableDeclaration).type;
    const isRecord =
      ts.isInterfaceDeclaration(first) ||
      (!ts.isFunctionLike(first) && literal && ts.isTypeLiteralNode(literal));
    if (!isRecord) {
      entry.signatures = declarations.map(printed);
      entry.inSignatures = declarations.flatMap(typesIn);
      return entry;
    }
    const type = isType
      ? checker.getDeclaredTypeOfSymbol(symbol)
      : checker.getTypeAtLocation(first);
    for (const property of checker.getPropertiesOfType(type))
      for (const node of property.declarations?.filter(isOurs) ?? []) {
        entry.members.push(memberOf(property, node));
        entry.inMembers.push(...typesIn(node));
      }
    return entry;
  }

  return new Map(
    Object.entries(declarationFiles).map(([id, path]) => {
      const file = program.getSourceFile(path)!;
      const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(file)!);
      return [id, exported.map(resolved).map(entryOf)];
    }),
  );
}
