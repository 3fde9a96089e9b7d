import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, it } from "vitest";

it("compiles the types that a released program may write", () => {
  const file = fileURLToPath(new URL("released-types.ts", import.meta.url));
  const options = { module: ts.ModuleKind.NodeNext, strict: true, types: [] };
  const program = ts.createProgram([file], options);
  const faults = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(faults.map(({ messageText }) => messageText)).toEqual([]);
});
