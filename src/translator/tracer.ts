/**
 * Follows a kernel's text for one cell. What is the same for every cell, it works out: so loops
 * unroll, and calls, tables and objects vanish. What is left goes into the graph.
 */
import type * as Tree from "acorn";
import { Scalar } from "../core/passes.js";
import { SIMD } from "../numerics/wasm/binary.js";
import { Varying, type Graph, type Real } from "./graph.js";
import { VectorMath } from "./math.js";
import { binary, isFinite, truthOf, typeOf, unary } from "./operators.js";
import { Getter, isObject, ORIGIN } from "./reading.js";
import { Index, isReal, MIXED, refuse, Untranslatable, type TraceState } from "./state.js";
import { closure, closures, returns, Scope, treeOf, type Closure } from "./syntax.js";

/** More steps than this are an endless loop or recursion, or code too long to be worth it. */
const MAX_STEPS = 400_000;
/** Each takes a local variable, and V8 allows 50,000 of those. */
const MAX_OPERATIONS = 20_000;
const MAX_DEPTH = 64;
const ARRAY_METHODS: readonly unknown[] = [Array, Float64Array].flatMap(({ prototype }) => [
  prototype.map,
  prototype.forEach,
  prototype.reduce,
]);

type Statements = readonly (readonly [Tree.AnyNode | null | undefined, Scope])[];

export class Tracer {
  private readonly graph: Graph;
  private readonly math: VectorMath;
  private steps: number = 0;
  private depth: number = 0;

  constructor(private readonly state: TraceState) {
    this.graph = state.graph;
    this.math = new VectorMath(state.graph, (holds) => state.require(holds));
  }

  call(f: unknown, self: unknown, values: readonly unknown[]): unknown {
    if (typeof f !== "function") refuse("it calls what is not a function");
    const { state } = this;
    if (f === Math[f.name as "abs"] && f !== Math.random && values.every(isReal)) {
      return this.math.call(f.name, values);
    }
    if (f === Number.isFinite) return isFinite(this.graph, values[0]);
    if (f === Scalar.prototype.keepMax) {
      return state.keepMax(this.member(self, "row") as object, values[0] as Real);
    }
    if (ARRAY_METHODS.includes(f)) return this.arrayMethod(f.name, self as object, values);
    const origin = closures.has(f) ? undefined : state.reading.read(f, ORIGIN);
    if (!origin) return this.follow(f, self, values);
    const [make, scope] = ["make", "scope"].map((key) => this.member(origin, key));
    if (make) return this.call(this.call(make, undefined, [scope]), self, values);
    return this.followUsers(f, self, values, scope as object);
  }

  /** A user's function serves nearly every cell, so it must not leave its cells to JavaScript. */
  private followUsers(
    f: object,
    self: unknown,
    values: readonly unknown[],
    names: object,
  ): unknown {
    const { state } = this;
    const { skippedBranches } = state;
    const callable = values.every(isReal);
    try {
      const done = state.attempt(() => this.follow(f, self, values, names));
      if (!callable || state.skippedBranches === skippedBranches) return state.keep(done);
    } catch (thrown) {
      if (!(thrown instanceof Untranslatable)) throw thrown;
      if (!callable || thrown.final) throw Object.assign(thrown, { final: true });
    }
    return this.callBack(f, values as Real[]);
  }

  /** A function of numbers is called from the loop, for each cell that gets this far. */
  private callBack(f: object, values: readonly Real[]): Real {
    const { graph, state } = this;
    const wanted = graph.apply(SIMD.and, state.reached(), 1);
    const inputs = [wanted, ...values].map((value) => graph.of(value));
    return new Varying(
      graph.op("callback", inputs, `${state.reading.numberOf(f)} ${values.length}`),
    );
  }

  private follow(f: object, self: unknown, values: readonly unknown[], names?: object): unknown {
    const known = (name: string): unknown => names && this.member(names, name);
    const { tree, scope } = closures.has(f)
      ? (f as Closure)
      : { tree: treeOf(f), scope: new Scope(undefined, known) };
    if (tree.async || tree.generator || this.depth === MAX_DEPTH) refuse("it is no plain function");
    const inner = new Scope(scope);
    if (tree.type !== "ArrowFunctionExpression") {
      inner.places.set("this", { value: self });
    }
    tree.params.forEach((pattern, n) => this.bind(pattern, values[n], inner));
    this.depth++;
    try {
      return tree.expression ? this.value(tree.body, inner) : this.finish([[tree.body, inner]]);
    } finally {
      this.depth--;
    }
  }

  private arrayMethod(name: string, array: object, [f, ...more]: readonly unknown[]): unknown {
    if (more.length !== (name === "reduce" ? 1 : 0)) refuse(`it calls ${name} in an unusual way`);
    const indices = this.itemsOf(array).map((_, n) => n);
    const visit = (n: number, ...first: unknown[]): unknown =>
      this.call(f, undefined, [...first, this.member(array, n), n, array]);
    if (name === "reduce") return indices.reduce((sum: unknown, n) => visit(n, sum), more[0]);
    const results = indices.map((n) => visit(n));
    if (name === "forEach") return undefined;
    if (!Array.isArray(array) && !results.every(isReal)) refuse("it converts to numbers by map");
    return this.array(results);
  }

  private array(items: readonly unknown[]): object {
    return this.state.create(items.entries(), true);
  }

  private itemsOf(array: unknown): unknown[] {
    const length = this.member(array, "length");
    if (typeof length !== "number") refuse("it takes apart what is not an array");
    return Array.from({ length }, (_, n) => this.member(array, n));
  }

  private member(object: unknown, key: unknown): unknown {
    const value = this.state.get(...this.checked(object, key));
    if (value === MIXED) refuse(`${String(key)} is not of one type in all cells`);
    return value instanceof Getter ? this.call(value.get, object, []) : value;
  }

  private checked(object: unknown, key: unknown): [object, PropertyKey | Index] {
    if (!isObject(object) || (typeOf(object) !== "object" && object !== Number))
      refuse("it reads a field of no object");
    const known = typeof key === "string" || typeof key === "number" || key instanceof Index;
    if (typeof key === "string" && String(Number(key)) === key) return [object, Number(key)];
    return known ? [object, key] : refuse("it has an index that differs from cell to cell");
  }

  /** Runs statements to the function's end. After an early `return`, each arm goes on by itself. */
  private finish(statements: Statements): unknown {
    const first = statements.findIndex(([node]) => returns(node));
    const plain = first < 0 ? statements : statements.slice(0, first);
    for (const [node, scope] of plain) this.run(node, scope);
    if (first < 0) return undefined;
    const [node, scope] = statements[first];
    const then = (next: Statements): unknown =>
      this.finish([...next, ...statements.slice(first + 1)]);
    switch (node?.type) {
      case "BlockStatement": {
        const inner = new Scope(scope);
        return then(node.body.map((statement) => [statement, inner]));
      }
      case "IfStatement":
        return this.state.branch(
          this.truth(node.test, scope),
          () => then([[node.consequent, scope]]),
          () => then([[node.alternate, scope]]),
        );
      case "TryStatement":
        return then([[node.finalizer ? refuse("it has a finally") : node.block, scope]]);
      default: {
        const { argument } = node as Tree.ReturnStatement;
        return argument ? this.value(argument, scope) : undefined;
      }
    }
  }

  private run(node: Tree.AnyNode | null | undefined, scope: Scope): void {
    if (!node || node.type === "EmptyStatement") return;
    switch (node.type) {
      case "BlockStatement": {
        const inner = new Scope(scope);
        return node.body.forEach((statement) => this.run(statement, inner));
      }
      case "ExpressionStatement":
        return void this.evaluate(node.expression, scope);
      case "VariableDeclaration":
        if (node.kind === "var") refuse("it uses var");
        for (const { id, init } of node.declarations) {
          this.bind(id, init ? this.value(init, scope) : undefined, scope);
        }
        return;
      case "IfStatement":
        return void this.state.branch(
          this.truth(node.test, scope),
          () => this.run(node.consequent, scope),
          () => this.run(node.alternate, scope),
        );
      case "ForStatement":
        return this.loop(node, new Scope(scope));
      // Nothing that is translated throws: such a cell is left to JavaScript, handler and all.
      case "TryStatement":
        return this.run(node.finalizer ? refuse("it has a finally") : node.block, scope);
      default:
        refuse(`it has a ${node.type}`);
    }
  }

  private loop({ init, test, update, body }: Tree.ForStatement, scope: Scope): void {
    if (init?.type !== "VariableDeclaration" || !test) refuse("it has an unusual for");
    this.run(init, scope);
    const round = (): void => {
      this.run(body, scope);
      if (update) this.evaluate(update, scope);
    };
    for (let going = this.truth(test, scope); going; going = this.truth(test, scope)) {
      if (going !== true) return this.state.repeat(() => this.truth(test, scope), round);
      this.run(body, scope);
      // Each round has its own variables, as a function that is made in it can tell.
      scope = scope.copy((place) => this.state.declare(place.value));
      if (update) this.evaluate(update, scope);
    }
  }

  private bind(pattern: Tree.AnyNode | null, value: unknown, scope: Scope): void {
    if (!pattern) return;
    switch (pattern.type) {
      case "Identifier":
        return void scope.places.set(pattern.name, this.state.declare(value));
      case "AssignmentPattern": {
        const given = value === undefined ? this.value(pattern.right, scope) : value;
        return this.bind(pattern.left, given, scope);
      }
      case "ArrayPattern":
        return pattern.elements.forEach((one, n) => this.bind(one, this.member(value, n), scope));
      case "ObjectPattern":
        return pattern.properties.forEach((one) => {
          if (one.type !== "Property") refuse("it has a rest pattern");
          this.bind(one.value, this.member(value, this.key(one.key, one.computed, scope)), scope);
        });
      default:
        refuse(`it has a ${pattern.type}`);
    }
  }

  /** A compiler may have written an imported name as a field of its module. */
  private property({ object, property, computed }: Tree.MemberExpression, scope: Scope): unknown {
    if (object.type === "Identifier" && !scope.has(object.name) && !computed) {
      const imported = scope.imported((property as Tree.Identifier).name);
      if (imported) return imported;
    }
    return this.member(this.value(object, scope), this.key(property, computed, scope));
  }

  private key(node: Tree.AnyNode, computed: boolean, scope: Scope): unknown {
    return !computed && node.type === "Identifier" ? node.name : this.value(node, scope);
  }

  private truth(node: Tree.AnyNode, scope: Scope): ReturnType<typeof truthOf> {
    return truthOf(this.graph, this.value(node, scope));
  }

  private value(node: Tree.AnyNode, scope: Scope): unknown {
    const value = this.evaluate(node, scope);
    return value === MIXED ? refuse("it uses a value that is not of one type in all cells") : value;
  }

  private values(nodes: readonly (Tree.AnyNode | null)[], scope: Scope): unknown[] {
    return nodes.flatMap((node) =>
      node?.type === "SpreadElement"
        ? this.itemsOf(this.value(node.argument, scope))
        : [this.value(node ?? refuse("it has a hole in an array"), scope)],
    );
  }

  private evaluate(node: Tree.AnyNode, scope: Scope): unknown {
    const { state } = this;
    if (this.steps++ > MAX_STEPS || this.graph.size > MAX_OPERATIONS) {
      throw Object.assign(new Untranslatable("it is too long"), { final: true });
    }
    switch (node.type) {
      case "Literal":
        return node.regex ? refuse("it has a regular expression") : node.value;
      case "Identifier":
        return scope.find(node.name).value;
      case "ThisExpression":
        return scope.find("this").value;
      case "MemberExpression":
        return this.property(node, scope);
      case "UnaryExpression":
        return unary(this.graph, node.operator, this.value(node.argument, scope));
      case "BinaryExpression":
        return this.combine(
          node.operator,
          this.value(node.left, scope),
          this.value(node.right, scope),
        );
      case "LogicalExpression": {
        const left = this.value(node.left, scope);
        const right = (): unknown => this.evaluate(node.right, scope);
        if (node.operator === "??") return left ?? right();
        const test = truthOf(this.graph, left);
        const isAnd = node.operator === "&&";
        const kept = (): unknown => (test === left ? !isAnd : left);
        return isAnd ? state.branch(test, right, kept) : state.branch(test, kept, right);
      }
      case "ConditionalExpression":
        return state.branch(
          this.truth(node.test, scope),
          () => this.evaluate(node.consequent, scope),
          () => this.evaluate(node.alternate, scope),
        );
      case "SequenceExpression":
        return node.expressions.map((one) => this.evaluate(one, scope)).at(-1);
      case "AssignmentExpression":
        return this.assign(node.left, scope, (before) =>
          node.operator === "="
            ? this.value(node.right, scope)
            : this.combine(node.operator.slice(0, -1), before(), this.value(node.right, scope)),
        );
      case "UpdateExpression": {
        const before = this.value(node.argument, scope);
        const after = this.assign(node.argument, scope, () =>
          this.combine(node.operator[0], before, 1),
        );
        return node.prefix ? after : before;
      }
      case "CallExpression": {
        const { callee } = node;
        const isMethod = callee.type === "MemberExpression";
        const self = isMethod ? this.value(callee.object, scope) : undefined;
        const f = isMethod
          ? this.member(self, this.key(callee.property, callee.computed, scope))
          : this.value(callee, scope);
        return this.call(f, self, this.values(node.arguments, scope));
      }
      case "ArrowFunctionExpression":
      case "FunctionExpression":
        return closure(node, scope);
      case "ArrayExpression":
        return this.array(this.values(node.elements, scope));
      case "ObjectExpression": {
        const entries = node.properties.map((one): [PropertyKey, unknown] =>
          one.type === "Property" &&
          one.kind === "init" &&
          !one.computed &&
          one.key.type === "Identifier"
            ? [this.key(one.key, false, scope) as PropertyKey, this.value(one.value, scope)]
            : refuse("it has an unusual object"),
        );
        return state.create(entries, false);
      }
      default:
        return refuse(`it has a ${node.type}`);
    }
  }

  private combine(operator: string, a: unknown, b: unknown): unknown {
    return operator === "**"
      ? this.call(Math.pow, Math, [a, b])
      : binary(this.graph, operator, a, b);
  }

  private assign(
    target: Tree.AnyNode,
    scope: Scope,
    make: (before: () => unknown) => unknown,
  ): unknown {
    if (target.type === "Identifier") {
      const value = make(() => this.value(target, scope));
      this.state.set(scope.find(target.name), value);
      return value;
    }
    if (target.type !== "MemberExpression") refuse("it assigns to a pattern");
    const object = this.value(target.object, scope);
    const key = this.key(target.property, target.computed, scope);
    const value = make(() => this.member(object, key));
    this.state.put(...this.checked(object, key), value);
    return value;
  }
}
