import { pathToFileURL } from "node:url";
import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

/** From the bottom up. A folder imports from the rows before its own, and from no other. */
const LAYERS = [
  ["core"],
  ["platform"],
  ["numerics"],
  ["translator"],
  ["problem"],
  ["space"],
  ["physics"],
  ["solution"],
  ["schemes/scheme"],
  ["schemes/lines", "schemes/implicit"],
  ["schemes/terms"],
  ["schemes/explicit"],
  ["schemes/ddg", "schemes/finite-volume"],
  ["run"],
  ["steady"],
  ["figures"],
  ["studies"],
  ["workbook"],
];

/** A folder's place in LAYERS, from a path below src/. */
function layerOf(path) {
  const inside = (name) => path.startsWith(`${name}/`) || path.replace(/\.[jt]s$/, "") === name;
  const row = LAYERS.findIndex((names) => names.some(inside));
  return { row, name: LAYERS[row]?.find(inside) };
}

const oneWay = {
  create(context) {
    const below = (url) => decodeURI(url.pathname).split("/src/").at(-1);
    const file = pathToFileURL(context.filename);
    const own = layerOf(below(file));
    const check = ({ source }) => {
      if (!source?.value?.startsWith(".") || below(file) === "index.ts") return;
      const target = below(new URL(source.value, file));
      const { row, name } = layerOf(target);
      // The implicit scheme shares nothing with the explicit ones.
      const apart = name === "schemes/implicit" && own.name.startsWith("schemes/");
      const allowed = row >= 0 ? row < own.row && !apart : own.name === "workbook";
      if (own.row >= 0 && (name === own.name || allowed)) return;
      const message = `${own.name ?? "A folder that is not in LAYERS"} must not import ${target}.`;
      context.report({ node: source, message });
    };
    const kinds =
      "ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration";
    return { [kinds]: check };
  },
};

export default tseslint.config(
  { ignores: ["dist", "out"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { rules: { "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] } },
  { languageOptions: { globals: globals.node } },
  {
    files: ["src/**/*.ts"],
    plugins: { layers: { rules: { "one-way": oneWay } } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "layers/one-way": "error",
    },
  },
  {
    files: ["src/core/**/*.ts"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ regex: "^[^.]", message: "The core imports no package." }] },
      ],
    },
  },
  {
    files: ["src/schemes/implicit/**/*.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "Identifier[name='model']",
          message: "The implicit scheme knows no term by name: ask Physics.",
        },
      ],
    },
  },
);
