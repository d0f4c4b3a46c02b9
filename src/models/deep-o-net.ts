import * as v from "valibot";
import { AnsatzError } from "../core/errors.js";
import { count, keys, validate } from "../core/validate.js";
import { shapeError } from "../ir/shapes.js";
import { ACTIVATIONS, type Activation, activationSchema } from "./activations.js";
import { denseLayers, featuresOf, narrowed, reluObjection } from "./dense.js";
import { type Model, zeros } from "./model.js";

interface DeepONetOptions {
  /** The widths of each network, from the sensors or the coordinates on. The last two must be equal. */
  readonly branch: readonly number[];
  readonly trunk: readonly number[];
  /** They share the last width evenly. The default is 1. */
  readonly outputs?: number;
  /** The default is "tanh". */
  readonly activation?: Activation;
}

const SIZES = "a list of two or more widths, such as [2, 100, 100]";
const sizes = v.pipe(v.array(count, SIZES), v.minLength(2, SIZES));
const schema = keys({
  branch: sizes,
  trunk: sizes,
  outputs: v.optional(count, 1),
  activation: v.optional(activationSchema, "tanh"),
});

/** A deep operator network (Lu et al. 2021): a function's coefficients from the branch, times a basis from the trunk. */
export function deepONet(options: DeepONetOptions): Model {
  const settings = validate(schema, options, "deepONet");
  const { outputs, activation } = settings;
  const latent = settings.branch[settings.branch.length - 1];
  if (latent !== settings.trunk.at(-1) || latent % outputs !== 0) {
    throw shapeError(
      `deepONet needs a branch and a trunk that end with the same width, a multiple of its ${outputs} outputs, but they end with ${latent} and ${settings.trunk.at(-1)}.`,
    );
  }
  const [branch, trunk] = (["branch", "trunk"] as const).map((name) => denseLayers(name, settings[name], activation));
  // New latent units are zero in the branch alone: the function stays, and they still have a gradient.
  const last = `branch.${settings.branch.length - 2}.weight`;
  const sensors = { name: "branch", channels: 1 };
  const points = { name: "trunk", channels: settings.trunk[0] };

  return {
    parameters: {
      ...branch.parameters,
      [last]: { ...branch.parameters[last], startsSilent: true },
      ...trunk.parameters,
      bias: zeros([outputs]),
    },
    description: { type: "deepONet", options: settings },
    layouts: [
      [sensors, points],
      [sensors, { ...points, name: "grid", statistics: "trunk", isShared: true }],
    ],
    apply() {
      throw new AnsatzError("invalid-argument", "A deepONet takes x as { branch, trunk } or { branch, grid }.");
    },
    applyNamed(weights, inputs) {
      // Unit j serves output j mod outputs, so that a narrower network is a corner of a wider one.
      const byOutput = [latent / outputs, outputs, -1];
      const coefficients = branch
        .apply(weights, featuresOf(inputs.branch, settings.branch[0], "branch"))
        .reshape(byOutput);
      const basis = ACTIVATIONS[activation](
        trunk.apply(weights, featuresOf(inputs.trunk ?? inputs.grid, settings.trunk[0], "trunk")),
      ).reshape(byOutput);
      const bias = weights.bias.reshape([outputs, 1]);
      if (inputs.trunk) return coefficients.mul(basis).sum(0).add(bias).transpose();
      return coefficients
        .transpose([1, 2, 0])
        .matmul(basis.transpose([1, 0, 2]))
        .transpose([1, 0, 2])
        .add(bias);
    },
    coarsen(factor) {
      const end = outputs * Math.max(1, Math.round((latent / outputs) * factor));
      return deepONet({
        ...settings,
        branch: narrowed(settings.branch, factor).with(-1, end),
        trunk: narrowed(settings.trunk, factor).with(-1, end),
      });
    },
    checkSmoothness: (order) => reluObjection(activation, order),
  };
}
