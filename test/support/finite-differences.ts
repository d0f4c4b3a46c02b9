// Reads the text of an equation without the library, and takes its derivatives by finite differences.

export type Point = Record<string, number>;
/** `steps` and `normal` have a value for each coordinate. */
type Setting = { steps: Point; normal?: Point };
type Value = (point: Point, setting: Setting) => number;
/** Kept apart, because a residual is small only in comparison with its terms. */
type Terms = Value[];

/** Central weights on nine points, by order of derivative. */
const STENCILS = {
  1: [1 / 280, -4 / 105, 1 / 5, -4 / 5, 0, 4 / 5, -1 / 5, 4 / 105, -1 / 280],
  2: [-1 / 560, 8 / 315, -1 / 5, 8 / 5, -205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560],
  3: [-7 / 240, 3 / 10, -169 / 120, 61 / 30, 0, -61 / 30, 169 / 120, -3 / 10, 7 / 240],
  4: [7 / 240, -2 / 5, 169 / 60, -122 / 15, 91 / 8, -122 / 15, 169 / 60, -2 / 5, 7 / 240],
};
const OPERATORS = { "*": (a, b) => a * b, "/": (a, b) => a / b, "^": (a, b) => a ** b };
const TOKEN = /\d+\.?\d*(?:e[+-]?\d+)?|\w+|\S/g;

function derivative(value: Value, axis: string, order: number): Value {
  return (point, setting) => {
    const step = setting.steps[axis];
    const at = (i) => value({ ...point, [axis]: point[axis] + (i - 4) * step }, setting);
    return STENCILS[order].reduce((sum, weight, i) => sum + weight * at(i), 0) / step ** order;
  };
}

function total(terms: Terms): Value {
  return (point, setting) => terms.reduce((sum, term) => sum + term(point, setting), 0);
}

function applied(operation: (...values: number[]) => number, ...operands: Terms[]): Terms {
  const values = operands.map(total);
  return [(point, setting) => operation(...values.map((value) => value(point, setting)))];
}

const negated = (terms: Terms): Terms => terms.flatMap((term) => applied((value) => -value, [term]));

/** The terms of an expression, or of left minus right, with `exact` for the fields. */
export function termsOf(text: string, problem, exact: (point: Point) => Point): Terms {
  const { domain, fields, constants = {} } = problem;
  const space = Object.keys(domain).filter((axis) => axis !== "t");
  const tokens = text.match(TOKEN);
  const takes = (token) => tokens[0] === token && tokens.shift();

  function named(name: string): Value {
    if (name === "pi") return () => Math.PI;
    if (name in domain) return (point) => point[name];
    if (fields.includes(name)) return (point) => exact(point)[name];
    if (name in constants) return total(termsOf(`${constants[name]}`, problem, exact));
    const [base, suffix] = name.split("_");
    if (!suffix) throw new Error(`Cannot read "${name}" in ${text}`);
    if (suffix === "n") return total(termsOf(space.map((a) => `normal(${a})*${base}_${a}`).join("+"), problem, exact));
    return suffix.match(/(.)\1*/g).reduce((value, run) => derivative(value, run[0], run.length), named(base));
  }

  function call(name: string): Terms {
    if (name === "normal") {
      const axis = tokens.shift();
      return [(_, { normal }) => normal[axis]];
    }
    const operands = [sum()];
    if (name === "laplace") return space.map((axis) => derivative(total(operands[0]), axis, 2));
    if (name === "diff" && takes(",")) return [derivative(total(operands[0]), tokens.shift(), 1)];
    while (takes(",")) operands.push(sum());
    return applied(name === "sech" ? (value) => 1 / Math.cosh(value) : Math[name], ...operands);
  }

  function atom(): Terms {
    const token = tokens.shift();
    if (/^\d/.test(token)) return [() => Number(token)];
    if (token !== "(" && !takes("(")) return [named(token)];
    const terms = token === "(" ? sum() : call(token);
    if (!takes(")")) throw new Error(`A bracket stays open in ${text}`);
    return terms;
  }

  function power(): Terms {
    if (takes("-")) return negated(power());
    const base = atom();
    return takes("^") ? applied(OPERATORS["^"], base, power()) : base;
  }

  function product(): Terms {
    let terms = power();
    while (["*", "/"].includes(tokens[0])) terms = applied(OPERATORS[tokens.shift()], terms, power());
    return terms;
  }

  function sum(): Terms {
    const terms = product();
    while (["+", "-"].includes(tokens[0])) terms.push(...(tokens.shift() === "-" ? negated(product()) : product()));
    return terms;
  }

  const terms = [...sum(), ...(takes("=") ? negated(sum()) : [])];
  if (tokens.length > 0) throw new Error(`Cannot read "${tokens[0]}" in ${text}`);
  return terms;
}
