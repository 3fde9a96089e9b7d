/** JavaScript's operators, on what is known already and on what differs from cell to cell. */
import { SIMD } from "../numerics/wasm/binary.js";
import { Condition, Varying, type Graph, type Real, type Truth } from "./graph.js";
import { Index, isReal, refuse } from "./state.js";

const KNOWN: Record<string, (a: number, b: number) => unknown> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  ">>": (a, b) => a >> b,
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
};

const VARYING: Record<string, (graph: Graph, a: Real, b: Real) => Real | Truth> = {
  "+": (graph, a, b) => graph.add(a, b),
  "-": (graph, a, b) => graph.subtract(a, b),
  "*": (graph, a, b) => graph.multiply(a, b),
  "/": (graph, a, b) => graph.divide(a, b),
  "<": (graph, a, b) => graph.test(SIMD.less, a, b),
  ">": (graph, a, b) => graph.test(SIMD.less, b, a),
  "<=": (graph, a, b) => graph.test(SIMD.atMost, a, b),
  ">=": (graph, a, b) => graph.test(SIMD.atMost, b, a),
};

export function binary(graph: Graph, operator: string, a: unknown, b: unknown): unknown {
  if (operator === "===") return equal(graph, a, b);
  if (operator === "!==") return graph.not(equal(graph, a, b));
  if (a instanceof Index && typeof b === "number" && (operator === "+" || operator === "-")) {
    return new Index(KNOWN[operator](a.offset, b) as number);
  }
  if (!isReal(a) || !isReal(b)) refuse(`it applies ${operator} to what is not a number`);
  const result =
    typeof a === "number" && typeof b === "number"
      ? KNOWN[operator]?.(a, b)
      : VARYING[operator]?.(graph, a, b);
  return result ?? refuse(`it uses ${operator}`);
}

function equal(graph: Graph, a: unknown, b: unknown): Truth {
  if (typeOf(a) !== typeOf(b)) return false;
  if (a instanceof Index || b instanceof Index) refuse("it compares its index");
  if (a instanceof Varying || b instanceof Varying) {
    return graph.test(SIMD.equal, a as Real, b as Real);
  }
  if (a instanceof Condition || b instanceof Condition) {
    return graph.not(graph.test(SIMD.xor, a as Truth, b as Truth));
  }
  return a === b;
}

export function typeOf(value: unknown): string {
  if (value instanceof Varying || value instanceof Index) return "number";
  return value instanceof Condition ? "boolean" : typeof value;
}

export function truthOf(graph: Graph, value: unknown): Truth {
  if (value instanceof Index) refuse("it tests its index");
  if (value instanceof Varying) return graph.test(SIMD.less, 0, graph.apply(SIMD.abs, value));
  return value instanceof Condition ? value : Boolean(value);
}

export function unary(graph: Graph, operator: string, value: unknown): unknown {
  if (operator === "!") return graph.not(truthOf(graph, value));
  if (operator === "typeof") return typeOf(value);
  if (operator === "void") return undefined;
  if (operator === "-" || operator === "+")
    return binary(graph, "*", value, Number(`${operator}1`));
  return refuse(`it uses ${operator}`);
}

/** Number.isFinite. */
export function isFinite(graph: Graph, value: unknown): Truth {
  if (!(value instanceof Varying)) return Number.isFinite(value);
  return graph.test(SIMD.less, graph.apply(SIMD.abs, value), Infinity);
}
