import * as v from "valibot";
import { BACKEND_OPTIONS, type BackendOptions } from "./backends/open.js";
import { ARRAY_OF, type NdArray, sameShape, showShape, type Values } from "./core/array.js";
import { AnsatzError, describe } from "./core/errors.js";
import { keys, validate } from "./core/validate.js";
import { FittedModel } from "./data/fitted-model.js";
import { dtypeOf } from "./ir/leaves.js";
import { type Model, type ModelDescription, modelSchema } from "./models/model.js";
import { modelFrom } from "./models/registry.js";
import { Solution } from "./physics/solution.js";
import { readContainer } from "./storage/container.js";
import { invalidFile } from "./storage/safetensors.js";
import type { Outcome } from "./training/fitted.js";
import { type PackedHistory, unpackHistory } from "./training/history.js";
import { Network } from "./training/network.js";
import { WeightLayout } from "./training/weights.js";

export interface LoadOptions extends BackendOptions {
  /** Needed only when the network is your own function, which a file cannot hold. */
  readonly model?: Model;
}

const schema = keys({ ...BACKEND_OPTIONS, model: v.optional(modelSchema) });

type Saved = Omit<Outcome, "history"> & { kind: string; model?: ModelDescription; history: PackedHistory };

function joinWeights(model: Model, weights: ReadonlyMap<string, NdArray>): Values {
  const { entries, size } = new WeightLayout(model.parameters);
  const show = (list: readonly { name: string; shape: readonly number[] }[]): string =>
    list.map(({ name, shape }) => `${name} ${showShape(shape)}`).join(", ");
  if (
    entries.length !== weights.size ||
    !entries.every(({ name, shape }) => weights.has(name) && sameShape(shape, (weights.get(name) as NdArray).shape))
  ) {
    const stored = [...weights].map(([name, { shape }]) => ({ name, shape }));
    throw new AnsatzError(
      "shape-mismatch",
      `The file holds the weights ${show(stored)}, but the model has ${show(entries)}.`,
    );
  }
  const values = new ARRAY_OF[dtypeOf([...weights.values()][0].data)](size);
  for (const { name, offset } of entries) values.set((weights.get(name) as NdArray).data, offset);
  return values;
}

/** Opens what `save()` wrote, or a checkpoint. It runs no code from the file. */
export async function load(
  bytes: Uint8Array | ArrayBuffer,
  options: LoadOptions = {},
): Promise<FittedModel | Solution> {
  const { model: own, ...where } = validate(schema, options, "options");
  if (!(ArrayBuffer.isView(bytes) || bytes instanceof ArrayBuffer)) {
    throw new AnsatzError(
      "invalid-argument",
      `load takes the bytes of a file, as a Uint8Array, but got ${describe(bytes)}.`,
    );
  }
  const { weights, state } = readContainer(
    bytes instanceof ArrayBuffer
      ? new Uint8Array(bytes)
      : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength),
  );
  try {
    const saved = state as unknown as Saved;
    const model = own ?? (saved.model && modelFrom(saved.model));
    if (!model)
      throw new AnsatzError(
        "invalid-argument",
        "This file's network is a user's own function. Pass it again: load(bytes, { model }).",
      );
    const networkOf = (whole: Model): Network => new Network(whole, joinWeights(whole, weights), where);
    const outcome = { ...saved, history: unpackHistory(saved.history) };
    return saved.kind === "solution"
      ? Solution.restore(model, networkOf, outcome, state)
      : new FittedModel(networkOf(model), outcome, state);
  } catch (cause) {
    throw cause instanceof AnsatzError ? cause : invalidFile("its description is incomplete", cause);
  }
}
