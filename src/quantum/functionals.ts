// Exchange and correlation, for a density without spin polarisation.
import * as v from "valibot";
import { log } from "../core/math.js";
import { callable, oneOf } from "../core/validate.js";
import { FittedModel } from "../data/fitted-model.js";
import { shapeError } from "../ir/shapes.js";
import { checkTensor, type Tensor } from "../ir/tensor.js";

/** The energy for each electron, at each point. Its potential comes from differentiating it. */
type FunctionalOf = (point: { density: Tensor; gradientSquared: Tensor }) => Tensor;

const { PI, sqrt } = Math;
const constant = (like: Tensor, value: number): Tensor => like.filledWith(value);
const fermiWavenumber = (density: Tensor): Tensor => density.mul(3 * PI * PI).pow(1 / 3);
/** The square root of the radius of a sphere that holds one electron. */
const rootRadius = (density: Tensor): Tensor => density.mul((4 * PI) / 3).pow(-1 / 6);

const slater: FunctionalOf = ({ density }) => fermiWavenumber(density).mul(-3 / (4 * PI));

/** The fifth fit of Vosko, Wilk and Nusair (1980). */
function vwn5(density: Tensor): Tensor {
  const [A, b, c, x0] = [0.0310907, 3.72744, 12.9352, -0.10498];
  const Q = sqrt(4 * c - b * b);
  const x = rootRadius(density);
  const X = x.square().add(x.mul(b)).add(c);
  const angle = constant(x, Q).atan2(x.mul(2).add(b));
  const shifted = x
    .sub(x0)
    .square()
    .div(X)
    .log()
    .add(angle.mul((2 * (b + 2 * x0)) / Q));
  return x
    .square()
    .div(X)
    .log()
    .add(angle.mul((2 * b) / Q))
    .sub(shifted.mul((b * x0) / (x0 * x0 + b * x0 + c)))
    .mul(A);
}

/** Perdew and Wang (1992). */
function pw92(density: Tensor): Tensor {
  const [A, alpha] = [0.0310907, 0.2137];
  const x = rootRadius(density);
  const series = [0.49294, 1.6382, 3.5876, 7.5957].reduce((sum, beta) => sum.add(beta).mul(x), constant(x, 0));
  return series
    .mul(2 * A)
    .pow(-1)
    .log1p()
    .mul(x.square().mul(alpha).add(1))
    .mul(-2 * A);
}

/** Perdew, Burke and Ernzerhof (1996). */
const pbe: FunctionalOf = (point) => {
  const [kappa, beta, gamma] = [0.804, 0.06672455060314922, (1 - log(2)) / (PI * PI)];
  const { density, gradientSquared } = point;
  const fermi = fermiWavenumber(density);
  const s2 = gradientSquared.div(fermi.mul(density).mul(2).square());
  const enhancement = s2
    .mul((beta * PI * PI) / 3 / kappa)
    .add(1)
    .pow(-1)
    .mul(-kappa)
    .add(1 + kappa);
  const local = pw92(density);
  const t2 = s2.mul(fermi).mul(PI / 4);
  const At2 = t2.mul(beta / gamma).div(local.div(-gamma).expm1());
  const correction = t2
    .mul(beta / gamma)
    .mul(At2.add(1))
    .div(At2.square().add(At2).add(1))
    .log1p()
    .mul(gamma);
  return slater(point).mul(enhancement).add(local).add(correction);
};

const FUNCTIONALS = { lda: (point) => slater(point).add(vwn5(point.density)), pbe, slater } satisfies Record<
  string,
  FunctionalOf
>;

/** A fitted model stands for a local functional: it maps the cube root of the density to the energy for each electron. */
export type Functional = keyof typeof FUNCTIONALS | FunctionalOf | FittedModel;

export const functionalSchema = v.union(
  [
    oneOf(Object.keys(FUNCTIONALS) as (keyof typeof FUNCTIONALS)[]),
    callable<FunctionalOf>(),
    v.custom<FittedModel>((value) => value instanceof FittedModel),
  ],
  '"lda", "pbe", "slater", a function or a fitted model',
);

export function energyPerElectron(functional: Functional, point: Parameters<FunctionalOf>[0]): Tensor {
  const { density } = point;
  const own = typeof functional === "string" ? FUNCTIONALS[functional] : functional;
  const energy = checkTensor(
    own instanceof FittedModel ? own.trace(density.pow(1 / 3).reshape([-1, 1])) : own(point),
    "The functional",
  );
  if (energy.size === density.size) return energy.reshape(density.shape).cast("f64");
  throw shapeError("The functional must give one energy for each point, as its density has.");
}
