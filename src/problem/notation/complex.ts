// Complex arithmetic, written out in real parts.
import type { Fail } from "../../expression/names.js";
import { call, type Expression, type FunctionName } from "../../expression/tree.js";
import {
  type Complex,
  complex,
  isReal,
  isZero,
  minus,
  negated,
  number,
  ONE,
  over,
  plus,
  type Scalar,
  times,
  ZERO,
} from "./values.js";

export const I = complex(ZERO, ONE);
export const E = number(Math.E);

/** Up to this, a whole power is a product, which is smooth at zero. */
const LARGEST_PRODUCT = 64;

export const asComplex = (value: Scalar): Complex => (isReal(value) ? complex(value, ZERO) : value);

/** Gives a magnitude a finite slope at zero, where a fit often starts. It changes no magnitude above 1e-83. */
const SOFTENING = 1e-200;

/** What each magnitude is the root of. An even power skips the root, and so stays smooth. */
const squares = new WeakMap<Expression, Expression>();

const squareOf = (parts: readonly Expression[]): Expression => parts.map((part) => times(part, part)).reduce(plus);

export function magnitude(parts: readonly Expression[]): Expression {
  const square = squareOf(parts);
  const root = minus(call("sqrt", plus(square, number(SOFTENING))), number(Math.sqrt(SOFTENING)));
  squares.set(root, square);
  return root;
}

export const argument = ({ re, im }: Complex): Expression => call("atan2", im, re);

const real = (name: FunctionName, x: Expression, atZero: Expression): Expression =>
  x === ZERO ? atZero : call(name, x);
const [sin, sinh] = (["sin", "sinh"] as const).map((name) => (x: Expression) => real(name, x, ZERO));
const [cos, cosh, exp] = (["cos", "cosh", "exp"] as const).map((name) => (x: Expression) => real(name, x, ONE));

function multiply(a: Complex, b: Complex): Complex {
  return complex(minus(times(a.re, b.re), times(a.im, b.im)), plus(times(a.re, b.im), times(a.im, b.re)));
}

function divide(a: Complex, b: Complex): Complex {
  if (b.im === ZERO) return complex(over(a.re, b.re), over(a.im, b.re));
  if (b.re === ZERO) return complex(over(a.im, b.im), negated(over(a.re, b.im)));
  const { re, im } = multiply(a, complex(b.re, negated(b.im)));
  const square = squareOf([b.re, b.im]);
  return complex(over(re, square), over(im, square));
}

const exponential = ({ re, im }: Complex): Complex => complex(times(exp(re), cos(im)), times(exp(re), sin(im)));
const logarithm = (z: Complex): Complex => complex(call("log", call("hypot", z.re, z.im)), argument(z));
const sine = ({ re, im }: Complex): Complex => complex(times(sin(re), cosh(im)), times(cos(re), sinh(im)));
const cosine = ({ re, im }: Complex): Complex => complex(times(cos(re), cosh(im)), negated(times(sin(re), sinh(im))));
const sineH = ({ re, im }: Complex): Complex => complex(times(sinh(re), cos(im)), times(cosh(re), sin(im)));
const cosineH = ({ re, im }: Complex): Complex => complex(times(cosh(re), cos(im)), times(sinh(re), sin(im)));

function wholePower(z: Complex, n: number): Complex {
  if (n < 0) return divide(asComplex(ONE), wholePower(z, -n));
  if (n < 2) return n === 0 ? asComplex(ONE) : z;
  const half = wholePower(z, n >> 1);
  return n % 2 ? multiply(multiply(half, half), z) : multiply(half, half);
}

function power(z: Complex, w: Complex): Complex {
  const n = w.im === ZERO && w.re.kind === "number" ? w.re.value : Number.NaN;
  if (Number.isInteger(n) && Math.abs(n) <= LARGEST_PRODUCT) return wholePower(z, n);
  return exponential(multiply(w, logarithm(z)));
}

const COMPLEX: Partial<Record<FunctionName, (a: Complex, b: Complex) => Scalar>> = {
  add: (a, b) => complex(plus(a.re, b.re), plus(a.im, b.im)),
  sub: (a, b) => complex(minus(a.re, b.re), minus(a.im, b.im)),
  neg: ({ re, im }) => complex(negated(re), negated(im)),
  mul: multiply,
  div: divide,
  pow: power,
  sqrt: (z) => power(z, asComplex(number(0.5))),
  exp: exponential,
  log: logarithm,
  sin: sine,
  cos: cosine,
  tan: (z) => divide(sine(z), cosine(z)),
  sinh: sineH,
  cosh: cosineH,
  tanh: (z) => divide(sineH(z), cosineH(z)),
  sech: (z) => divide(asComplex(ONE), cosineH(z)),
  abs: ({ re, im }) => magnitude([re, im]),
};

const REAL: Partial<Record<FunctionName, (a: Expression, b: Expression) => Expression>> = {
  add: plus,
  sub: minus,
  neg: negated,
  mul: times,
  div: over,
  pow(base, exponent) {
    const square = squares.get(base);
    if (!square || exponent.kind !== "number" || exponent.value % 2 !== 0) return call("pow", base, exponent);
    return exponent.value === 2 ? square : call("pow", square, number(exponent.value / 2));
  },
};

/** The value as a real one, if it plainly is. */
export function realOf(value: Scalar): Expression | undefined {
  return isReal(value) ? value : isZero(value.im) ? value.re : undefined;
}

export function operateOnScalars(name: FunctionName, args: readonly Scalar[], fail: Fail): Scalar {
  if (name === "pow" && args[0] === E) return operateOnScalars("exp", [args[1]], fail);
  if (args.every(isReal)) return REAL[name]?.(args[0], args[1]) ?? call(name, ...args);
  const [a, b, c] = args.map(asComplex);
  const condition = name === "if" && realOf(a);
  if (condition) return complex(call("if", condition, b.re, c.re), call("if", condition, b.im, c.im));
  const why = "comparisons and this function take real values; take re(...), im(...) or abs(...) first";
  return COMPLEX[name]?.(a, b) ?? fail({ code: "invalid-problem", what: "A complex value", why });
}
