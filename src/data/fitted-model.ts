import type { NdArray, Values } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import type { State } from "../core/state.js";
import { checkTensor, type Tensor } from "../ir/tensor.js";
import { fingerprint } from "../storage/container.js";
import { Fitted, type Outcome } from "../training/fitted/fitted.js";
import type { Network } from "../training/fitted/network.js";
import type { RowType } from "../training/fitted/row-function.js";
import type { Weights } from "../training/fitted/weights.js";
import { type Column, type Inputs, type RowShapes, readInputs } from "./arrays.js";
import { channelsOf, densityOf, nameOf } from "./invariants.js";
import { Mapping, type Wrapping } from "./mapping.js";
import { denormalise, physical, standardised } from "./normalisation.js";

/** The largest change from an input to its prediction, relative to the mean magnitude of the density. */
type Drift = {
  readonly drift: number;
  /** The same for the network alone, before it is corrected. */
  readonly uncorrected: number;
};

type Details = { wrapping: Wrapping; conservation: Record<string, Drift>; rowShapes?: RowShapes };

/** Runs a function of each row of the inputs. Those that all rows share are constants of its plan. */
function ask(
  network: Network,
  mapping: Mapping,
  columns: readonly Column[],
  name: string,
  trace: (weights: Weights, tensors: Tensor[]) => Tensor[],
): Promise<{ values: Values[]; types: RowType[] }> {
  const own = columns.filter(({ port }) => !port.isShared);
  const shared = columns.filter(({ port }) => port.isShared);
  const query = {
    key: JSON.stringify([
      name,
      columns.map(({ port, shape }) => [port.name, shape.slice(1)]),
      fingerprint(shared.map(({ data }) => new Float64Array(data))),
    ]),
    inputs: () => own.map(({ shape }) => ({ dtype: network.dtype, shape: shape.slice(1) })),
    trace: (weights: Weights, tiles: Tensor[]) =>
      trace(weights, [...tiles, ...shared.map((column) => mapping.constant(column))]),
  };
  return network.ask(
    query,
    own.map((column) => mapping.normalise(column)),
    columns[0].shape[0],
  );
}

export async function measureDrift(
  network: Network,
  wrapping: Wrapping,
  columns: readonly Column[],
): Promise<Record<string, Drift>> {
  const { invariants } = wrapping;
  if (invariants.length === 0) return {};
  const mapping = new Mapping(network.model, wrapping, network.dtype);
  const ports = columns.map(({ port }) => port);
  const { values } = await ask(network, mapping, columns, "drift", (weights, tensors) => {
    const outputs = [mapping.apply(weights, ports, tensors), mapping.raw(weights, ports, tensors)].map((output) =>
      physical(output, mapping.output),
    );
    return invariants.flatMap((invariant) => {
      const before = densityOf(invariant, channelsOf(physical(tensors[0], mapping.statisticsOf(ports[0])), outputs[0]));
      return outputs.map((output) =>
        densityOf(invariant, channelsOf(output, output)).sub(before).mean(1).abs().div(before.abs().mean(1).add(1e-30)),
      );
    });
  });
  const largest = values.map((drifts) => new Float64Array(drifts).reduce((a, b) => Math.max(a, b)));
  return Object.fromEntries(
    invariants.map((invariant, index) => [
      nameOf(invariant),
      { drift: largest[2 * index], uncorrected: largest[2 * index + 1] },
    ]),
  );
}

/** A model fitted to a data set. */
export class FittedModel extends Fitted {
  readonly kind = "model";
  /** For each conserved quantity, over the validation rows, or else those of training. */
  readonly conservation: Readonly<Record<string, Drift>>;
  /** @internal Those of training. Not every file records them. */
  readonly rowShapes?: RowShapes;
  readonly #wrapping: Wrapping;

  /** @internal */
  constructor(network: Network, outcome: Outcome, details: State) {
    super(network, outcome);
    ({ wrapping: this.#wrapping, conservation: this.conservation, rowShapes: this.rowShapes } = details as Details);
  }

  /** @internal */
  get wrapping(): Wrapping {
    return this.#wrapping;
  }

  /** @internal */
  override get formatVersion(): number {
    return this.#wrapping.symmetries ? 2 : super.formatVersion;
  }

  /** @internal */
  protected details(): Details {
    return { wrapping: this.#wrapping, conservation: this.conservation, rowShapes: this.rowShapes };
  }

  /** The model as a function on tensors, with its weights fixed, for use inside a loss, an equation or a functional. */
  trace(x: Tensor): Tensor {
    const { model, layout, values, dtype } = this.network;
    const mapping = new Mapping(model, this.#wrapping, dtype);
    const ports = model.layouts?.[0] ?? [{ name: "x" }];
    if (ports.length > 1)
      throw new AnsatzError(
        "invalid-argument",
        "trace takes one tensor, and this model has several inputs. Use predict.",
      );
    const weights = layout.split({ dtype, length: values.length, data: values });
    const input = standardised(checkTensor(x, "trace"), mapping.statisticsOf(ports[0])).cast(dtype);
    return physical(mapping.apply(weights, ports, [input]).cast(x.dtype), mapping.output);
  }

  /** Takes and gives physical values. */
  async predict(x: Inputs): Promise<NdArray<Float64Array>> {
    const { network } = this;
    const mapping = new Mapping(network.model, this.#wrapping, network.dtype);
    const columns = readInputs(x, network.model, "x");
    const ports = columns.map(({ port }) => port);
    const { values, types } = await ask(network, mapping, columns, "predict", (weights, tensors) => [
      mapping.apply(weights, ports, tensors),
    ]);
    const shape = [columns[0].shape[0], ...types[0].shape];
    return { data: denormalise({ data: values[0], shape }, mapping.output), shape };
  }
}
