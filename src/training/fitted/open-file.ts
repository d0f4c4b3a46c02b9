// What opening a file takes for every kind of result.
import { BACKEND_OPTIONS, type BackendOptions, idleOptions } from "../../backends/open.js";
import { ARRAY_OF, bytesIn, dtypeOf, type NdArray, sameShape, showShape, type Values } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import type { State } from "../../core/state.js";
import { keys, validate } from "../../core/validate.js";
import type { Model } from "../../models/model.js";
import { readContainer } from "../../storage/container.js";
import { invalidFile } from "../../storage/safetensors.js";
import { type PackedHistory, unpackHistory } from "../monitoring/history.js";
import type { Outcome } from "./fitted.js";
import { Network } from "./network.js";
import { WeightLayout } from "./weights.js";

interface OpenFile {
  readonly kind: string;
  readonly state: Readonly<Record<string, State>>;
  readonly outcome: Outcome;
  /** The file's weights in a model, which they must fit. */
  networkOf(model: Model): Network;
}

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

export async function openFile<Result>(
  bytes: unknown,
  options: BackendOptions,
  restore: (file: OpenFile) => Result | Promise<Result>,
): Promise<Result> {
  const where = validate(keys(BACKEND_OPTIONS), options, "options");
  if (!(ArrayBuffer.isView(bytes) || bytes instanceof ArrayBuffer)) {
    throw new AnsatzError(
      "invalid-argument",
      `load takes the bytes of a file, as a Uint8Array, but got ${describe(bytes)}.`,
    );
  }
  for (const warning of idleOptions(where)) console.warn(warning);
  const { weights, state } = readContainer(bytes instanceof ArrayBuffer ? new Uint8Array(bytes) : bytesIn(bytes));
  try {
    const saved = state as Omit<Outcome, "history"> & { kind: string; history: PackedHistory };
    const outcome = { ...saved, history: unpackHistory(saved.history) };
    return await restore({
      kind: saved.kind,
      state: saved,
      outcome,
      networkOf: (model) => new Network(model, joinWeights(model, weights), where),
    });
  } catch (cause) {
    throw cause instanceof AnsatzError ? cause : invalidFile("its description is incomplete", cause);
  }
}
